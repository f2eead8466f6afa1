"""A person's days, one course for each posture and breathing protocol."""

import datetime as dt
import os
from collections import defaultdict
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from hrv.errors import HrvError
from hrv.history.band import Standing, standing, windows
from hrv.history.database import Db
from hrv.history.dates import GUESSED, given_date
from hrv.history.entry import Entry
from hrv.history.scores import mood, with_mood_total
from hrv.history.screen import REASONS, screen
from hrv.history.statement import counted, statement, warnings
from hrv.history.store import entries
from hrv.norms.normset import load_norms
from hrv.release import HEADER

# With fewer pairs, even a perfect order comes by chance more than one time in twenty.
MIN_PAIRS = 5
RECENT_DAYS = 14


@dataclass(frozen=True)
class Day:
    """A day with a usable recording. Several are averaged.

    Attributes:
        week_days, baseline_days: How many measured days make its 7-day mean and its band.
        figures: Under `ln_rmssd`, `ln_rmssd_corrected` and `heart_rate_bpm`.
        scores: From all the person's entries of that day.
    """

    date: dt.date
    entries: tuple[Entry, ...]
    week_days: int
    baseline_days: int
    figures: dict[str, Standing]
    scores: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        figures = {
            key: asdict(figure) | {"band": figure.band and list(figure.band)}
            for key, figure in self.figures.items()
        }
        return {
            "date": self.date.isoformat(),
            "entries": [entry.id for entry in self.entries],
            "week_days": self.week_days,
            "baseline_days": self.baseline_days,
            **figures,
            "scores": dict(self.scores),
            **mood(self.scores),
        }


@dataclass(frozen=True)
class Correlation:
    """Spearman's rho of a score with each figure over `n` days; None if too few, or constant."""

    score: str
    n: int
    rho: dict[str, float | None]


@dataclass(frozen=True)
class Course:
    """The days in one posture and breathing protocol; None is "not stated".

    Attributes:
        usual_bpm: The median heart rate, to which ln RMSSD is corrected.
        statement: Where the latest day stands, in plain words.
    """

    posture: str | None
    breathing: str | None
    usual_bpm: float
    statement: str
    days: tuple[Day, ...]
    correlations: tuple[Correlation, ...]

    def recent(self) -> list[tuple[dt.date, Day | None]]:
        """The last calendar days up to the latest measured one, missing days among them."""
        measured = {day.date: day for day in self.days}
        dates = (self.days[-1].date - dt.timedelta(back) for back in reversed(range(RECENT_DAYS)))
        return [(date, measured.get(date)) for date in dates if date >= self.days[0].date]

    @property
    def missing_days(self) -> int:
        """Days without a usable recording, between the first and the latest."""
        return (self.days[-1].date - self.days[0].date).days + 1 - len(self.days)

    @property
    def extent(self) -> str:
        """How many days and recordings there are, in words."""
        days, recordings = len(self.days), sum(len(day.entries) for day in self.days)
        averaged = f", averaged from {recordings} recordings" if recordings > days else ""
        missing = f", with {self.missing_days} missing between them" if self.missing_days else ""
        return f"{counted(days, 'day')} since {self.days[0].date}{averaged}{missing}."

    def to_dict(self) -> dict[str, Any]:
        return {
            "posture": self.posture,
            "breathing": self.breathing,
            "statement": self.statement,
            "latest": self.days[-1].to_dict(),
            "usual_bpm": self.usual_bpm,
            "missing_days": self.missing_days,
            "correlations": [asdict(correlation) for correlation in self.correlations],
            "days": [day.to_dict() for day in self.days],
        }


@dataclass(frozen=True)
class Trend:
    """One person against their own mornings.

    Attributes:
        date: The day that counts as today.
        courses: The one measured last comes first.
        left_out: Each entry that did not count, with the code of the reason.
        power, power_source: The heart-rate correction, and where it was published.
    """

    person: str
    date: dt.date
    courses: tuple[Course, ...]
    left_out: tuple[tuple[Entry, str], ...]
    power: float
    power_source: str
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The document that `hrv trend --json` prints."""
        return {
            **HEADER,
            "person": self.person,
            "date": self.date.isoformat(),
            "correction": {"power": self.power, "source": self.power_source},
            "courses": [course.to_dict() for course in self.courses],
            "left_out": [
                {"id": entry.id, "date": entry.date, "code": code, "message": REASONS[code]}
                for entry, code in self.left_out
            ],
            "warnings": list(self.warnings),
        }


Measured = dict[dt.date, list[tuple[Entry, tuple[float, float]]]]


def trend(
    person: str,
    *,
    db: Db = None,
    date: str | dt.date | None = None,
    norms: str | os.PathLike[str] = "athletes",
) -> Trend:
    """Follow ln RMSSD and heart rate against the person's own normal band.

    Args:
        person: A name, in any letter case.
        db: The history file; by default the one in the user's data folder.
        date: Look back from this day instead of today.
        norms: The norm set, by name or file, whose power corrects RMSSD for heart rate.

    Returns:
        A course of days for each posture and breathing protocol, and the entries left out.

    Raises:
        HrvError: The person has no entries by that day, or the norm set has no power for RMSSD.

    References:
        docs/history.md defines the band. The default correction is that of Ziadia et al. 2022.

    Example:
        >>> import hrv, tempfile
        >>> db = (folder := tempfile.TemporaryDirectory()).name + "/history.db"
        >>> morning = hrv.Recording(hrv.RRSeries.from_intervals([800, 830, 850, 820, 790] * 20))
        >>> _ = hrv.history.log("Ana", morning, db=db)
        >>> round(trend("Ana", db=db).courses[0].usual_bpm)
        73
        >>> folder.cleanup()
    """
    norm_set = load_norms(norms)
    if "rmssd_ms" not in norm_set.indices:
        raise HrvError(f"the norm set {norm_set.name} has no power for RMSSD")
    power = norm_set.indices["rmssd_ms"].power
    stored = entries(person, db=db)
    today = max(dt.date.today(), stored[-1].day)
    if date is not None:
        today = dt.date.fromisoformat(given_date(date)[:10])
        if today < stored[0].day:
            raise HrvError(f"the history of {stored[0].person} starts later, on {stored[0].day}")
    stored = [entry for entry in stored if entry.day <= today]

    groups: dict[tuple[str | None, str | None], Measured] = defaultdict(lambda: defaultdict(list))
    scores: dict[dt.date, dict[str, float]] = defaultdict(dict)
    left_out, guessed = [], 0
    for entry in stored:
        scores[entry.day] |= entry.scores
        recording = entry.recording
        if isinstance(outcome := screen(recording), str):
            left_out.append((entry, outcome))
        else:
            groups[recording.posture, recording.breathing][entry.day].append((entry, outcome))
            guessed += entry.date_from in GUESSED
    courses = [_course(*key, measured, scores, power, today) for key, measured in groups.items()]
    courses.sort(key=lambda course: (course.days[-1].date, len(course.days)), reverse=True)
    doubts = warnings(guessed, unstated=any(None in key for key in groups))
    source = f"{norm_set.population}; {norm_set.source}"
    return Trend(stored[0].person, today, (*courses,), (*left_out,), power, source, doubts)


def _course(
    posture: str | None,
    breathing: str | None,
    measured: Measured,
    scores: dict[dt.date, dict[str, float]],
    power: float,
    today: dt.date,
) -> Course:
    dates = sorted(measured)
    ln_rmssd, bpm = np.array([np.mean([m for _, m in measured[d]], axis=0) for d in dates]).T
    usual_bpm = float(np.median(bpm))
    columns = {
        "ln_rmssd": ln_rmssd,
        # ln(RMSSD × mean RR^p), less a constant that brings it back to the plain scale.
        "ln_rmssd_corrected": ln_rmssd + power * np.log(usual_bpm / bpm),
        "heart_rate_bpm": bpm,
    }
    numbers = np.array([date.toordinal() for date in dates], float)
    days = []
    for index, date in enumerate(dates):
        week, baseline = windows(numbers, index)
        figures = {key: standing(row[week], row[baseline]) for key, row in columns.items()}
        used = tuple(entry for entry, _ in measured[date])
        days.append(Day(date, used, len(bpm[week]), len(bpm[baseline]), figures, scores[date]))
    last = days[-1]
    said = statement(last.figures, last.week_days, last.baseline_days, last.date, today)
    names = dict.fromkeys(name for day in days for name in with_mood_total(day.scores))
    correlations = tuple(_correlate(name, days) for name in names)
    return Course(posture, breathing, usual_bpm, said, tuple(days), correlations)


def _correlate(name: str, days: list[Day]) -> Correlation:
    from scipy.stats import spearmanr  # slow to import, and logging never needs it

    scored = [day for day in days if name in with_mood_total(day.scores)]
    scores = [with_mood_total(day.scores)[name] for day in scored]
    rho: dict[str, float | None] = {}
    for key in scored[0].figures:
        # Rounded, so that equal figures tie instead of being ranked by their last bit.
        values = [round(day.figures[key].value, 9) for day in scored]
        defined = len(scored) >= MIN_PAIRS and len(set(scores)) > 1 and len(set(values)) > 1
        rho[key] = float(spearmanr(scores, values).statistic) if defined else None
    return Correlation(name, len(scored), rho)
