"""Entries as files that other programs, and `hrv log`, can read."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hrv.arrays import Floats
from hrv.beats import Beats
from hrv.history.entry import Entry
from hrv.output.csv import Cell, write_csv
from hrv.readers.beats import write_recorded_beats
from hrv.series import RRSeries

TABLE = "entries.csv"
# A gap of unknown length is stored as none at all, but no two beats may share a time.
_LEAST_GAP_S = 0.001


def export(entries: Sequence[Entry], folder: Path) -> None:
    """Write a beats file for each entry, then a table that lists them with their scores."""
    rows: list[dict[str, Cell]] = []
    for entry in entries:
        recording, name = entry.recording, f"beats/{entry.day}-entry-{entry.id}.csv"
        write_recorded_beats(folder / name, beats_of(recording.series), recording)
        row = entry.to_dict() | {"warnings": " ".join(recording.warnings), "file": name}
        del row["scores"]
        rows.append(row | {f"score.{score}": value for score, value in entry.scores.items()})
    write_csv(folder / TABLE, rows)


def beats_of(series: RRSeries) -> Beats:
    """Beats whose series is this one."""
    times: list[Floats] = []
    noise, after_gap = [], []
    for run in series.runs():
        start_s = series.end_s[run.start] - series.rr_ms[run.start] / 1000
        start_s = max(start_s, times[-1][-1] + _LEAST_GAP_S) if times else start_s
        after_gap += [bool(times), *[False] * (run.stop - run.start)]
        times.append(start_s + np.append(0, np.cumsum(series.rr_ms[run]) / 1000))
        if series.timing_sd_ms is not None:
            noise.append(_beat_sd_ms(series.timing_sd_ms[run]))
    time_s, sd_ms = np.concatenate(times), np.concatenate(noise) if noise else None
    usable = np.ones(len(time_s), bool)
    return Beats(
        time_s, usable, np.array(after_gap), sd_ms, series.timing_sd_spread, series.smoothed
    )


def _beat_sd_ms(interval_sd_ms: Floats) -> Floats:
    """Undo the averaging of each two beats' variances into their interval's.

    That fixes them but for a term of alternating sign, which is chosen to leave them smoothest
    while none is negative.
    """
    sign = (-1.0) ** np.arange(len(interval_sd_ms) + 1)
    variance = sign * np.append(0, np.cumsum(2 * sign[1:] * interval_sd_ms**2))
    smoothest = -np.mean(sign[1:] * np.diff(variance)) / 2
    first = np.clip(smoothest, -variance[::2].min(), variance[1::2].min())
    sd_ms: Floats = np.sqrt(np.maximum(variance + sign * first, 0))
    return sd_ms
