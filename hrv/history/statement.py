"""The sentences that are part of a trend's result: where the latest day stands, and doubts."""

import datetime as dt

from hrv.history import band
from hrv.history.band import Standing


def statement(
    figures: dict[str, Standing], week_days: int, baseline_days: int, day: dt.date, today: dt.date
) -> str:
    """Where the latest measured day stands. An old day is never passed off as today."""
    plain, corrected, rate = figures.values()
    said, when, verb = [], "Today", "is"
    if day < today:
        when, verb = f"On {day}", "was"
        ago = counted((today - day).days, "day")
        said.append(f"No usable recording today; the latest is {ago} old.")
    if plain.position is not None:
        said.append(f"{when} the 7-day mean of ln RMSSD {verb} {plain.position} the normal band.")
        said.append(
            f"Corrected for heart rate it {verb} {corrected.position} its band,"
            f" and heart rate {verb} {rate.position} its own."
        )
    elif baseline_days < band.MIN_BASELINE_DAYS:
        said.append(
            f"Too few days to say: a normal band needs {band.MIN_BASELINE_DAYS} measured days in"
            f" the {band.BASELINE_DAYS} before the latest week, and has {baseline_days}."
        )
    else:
        said.append(
            f"Too few days to say: a 7-day mean needs {band.MIN_WEEK_DAYS} measured days in the"
            f" week, and has {week_days}."
        )
    for name, figure in (("ln RMSSD", plain), ("heart rate", rate)):
        if figure.day_position in ("below", "above"):
            level = "low" if figure.day_position == "below" else "high"
            said.append(f"Taken alone, the day's {name} {verb} unusually {level}.")
    return " ".join(said)


def warnings(guessed_dates: int, *, unstated: bool) -> tuple[str, ...]:
    said = []
    if guessed_dates:
        said.append(
            f"{counted(guessed_dates, 'recording')} had no date but the file's or the log's time."
            " Copying a file can change its time; set the date with “hrv history edit”."
        )
    if unstated:
        said.append(
            "Recordings whose posture or breathing is not stated are kept apart from the rest,"
            " and are comparable only if they were all made in the same way."
        )
    return tuple(said)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
