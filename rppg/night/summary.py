"""A night in figures."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from hrv.arrays import Floats
from hrv.release import HEADER
from rppg.night.reading import BedRecord, Night


@dataclass(frozen=True)
class Spread:
    """The share of the night in which a vital was shown, and its values then."""

    shown_share: float
    lowest: float | None = None
    median: float | None = None
    highest: float | None = None

    @classmethod
    def of(cls, each_second: Floats, duration_s: float) -> "Spread":
        if not len(shown := each_second[np.isfinite(each_second)]):
            return cls(0.0)
        return cls(min(1.0, len(shown) / duration_s), *np.percentile(shown, (0, 50, 100)).tolist())


@dataclass(frozen=True)
class Episode:
    """An alarm, from when it was raised. One that never ended runs to the record's end."""

    alarm: str
    start_s: float
    end_s: float


def spreads(night: Night, bed: BedRecord) -> dict[str, Spread]:
    return {name: Spread.of(values, night.duration_s) for name, values in bed.vitals.items()}


def episodes(night: Night, bed: BedRecord) -> list[Episode]:
    found, since_s = [], dict[str, float]()
    for event in night.events:
        if event.bed != bed.name or event.alarm is None:
            continue
        if event.event == "raised":
            since_s.setdefault(event.alarm, event.time_s)
        elif event.event == "ended" and event.alarm in since_s:
            found.append(Episode(event.alarm, since_s.pop(event.alarm), event.time_s))
    found += [Episode(alarm, start_s, night.duration_s) for alarm, start_s in since_s.items()]
    return sorted(found, key=lambda episode: episode.start_s)


def night_document(night: Night) -> dict[str, Any]:
    """What `rppg night --json` prints."""
    beds = [
        {"name": bed.name, "source": bed.source}
        | {name: asdict(spread) for name, spread in spreads(night, bed).items()}
        | {"alarms": [asdict(episode) for episode in episodes(night, bed)]}
        for bed in night.beds
    ]
    return {
        **HEADER,
        "started_at": night.started_at.isoformat(),
        "duration_s": night.duration_s,
        "beds": beds,
        "warnings": night.warnings,
    }
