"""What a trend says in words, for the terminal and the report alike."""

from collections import Counter
from collections.abc import Iterable

from hrv.history import band
from hrv.history.band import Standing
from hrv.history.scores import MOOD_TOTAL, MOODS, mood, with_mood_total
from hrv.history.screen import REASONS
from hrv.history.statement import counted
from hrv.output.text import MISSING

LABELS = {
    "ln_rmssd": "ln RMSSD",
    "ln_rmssd_corrected": "ln RMSSD, corrected",
    "heart_rate_bpm": "Heart rate, bpm",
}
BAND_METHOD = (
    "The normal band is where a 7-day mean falls nine times in ten, going by the"
    f" {band.BASELINE_DAYS} days before that week. It is wider when fewer days were measured."
    " Missing days are never filled in."
)
NOTHING_USABLE = "Too few days to say: no recording can be used for a trend."
RHO_CAUTION = (
    "By chance alone, rho can reach ±0.65 with 10 days and ±0.36 with 30, and more when both"
    " figures drift over the season. A dash means too few days, or no variation."
)


def left_out(codes: Iterable[str]) -> str:
    counts = Counter(codes)
    reasons = "; ".join(f"{REASONS[code]} ({count})" for code, count in counts.most_common())
    return f"{counted(counts.total(), 'recording')} left out" + (f": {reasons}." if counts else ".")


def correction(power: float, source: str) -> str:
    return (
        f"The correction multiplies RMSSD by mean RR to the power {power:g} ({source}), and gives"
        " the result at the person's median heart rate."
    )


def conditions(posture: str | None, breathing: str | None) -> str:
    protocols = {None: "breathing not stated", "free": "free breathing"}
    paced = f"paced at {(breathing or '').removeprefix('paced-')} a minute"
    return f"{posture or 'posture not stated'}, {protocols.get(breathing, paced)}".capitalize()


def figure(key: str, value: float | None) -> str:
    return MISSING if value is None else f"{value:.{1 if key == 'heart_rate_bpm' else 2}f}"


def figure_range(key: str, ends: tuple[float, float] | None) -> str:
    return MISSING if ends is None else "–".join(figure(key, end) for end in ends)


def rho(value: float | None) -> str:
    return MISSING if value is None else f"{value:+.2f}"


def scores(values: dict[str, float], *, factors: bool = True) -> str:
    """A day's scores. Without `factors`, a mood total stands for the five that make it."""
    shown = with_mood_total(values)
    hidden = MOODS if MOOD_TOTAL in shown and not factors else ()
    listed = ", ".join(f"{name} {value:g}" for name, value in shown.items() if name not in hidden)
    return listed.replace("_", " ") + (" (iceberg)" if mood(values)["iceberg"] else "")


def day_cells(figures: dict[str, Standing]) -> list[str]:
    """ln RMSSD with its 7-day mean and position, then the other two figures."""
    plain = figures["ln_rmssd"]
    first, *others = (figure(key, figures[key].value) for key in LABELS)
    return [first, figure("ln_rmssd", plain.mean_7d), plain.position or MISSING, *others]
