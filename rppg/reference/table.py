"""A table of a contact pulse wave, told from one of intervals by how fast its rows come."""

import re
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from hrv.arrays import Floats
from hrv.errors import HrvError
from hrv.pulse.grid import MIN_RATE_HZ
from hrv.readers.cells import is_value, key, stated_unit, to_numbers, words
from hrv.readers.clock import read_clock
from hrv.readers.table import Table, quote
from rppg.reference.wave import ContactWave

_WAVE = re.compile(r"ppg\d?|bvp|pleth\w*|pulsewave|wave(form)?")
_PERHAPS_WAVE = re.compile(r"pulse|signal|value|amplitude")
_TIME = re.compile(r"\w*time\w*|date|t|ts|elapsed|zeit\w*|temps|tiempo|seconds|sec|ms|millis")
_ECG = re.compile(r"e[ck]g\d?")
_INTERVAL = re.compile(r"rri?|nni?|ibi|ppi|intervals?")
_OTHER = re.compile(r"hr|bpm|rate|spo2|index|frame|sample")
_USUAL_STEP_S = 0.014
# Read as ms, beat times in s come faster than this; an unnamed wave must therefore be slower.
_LEAST_UNNAMED_STEP_S = 0.002
# Intervals change direction every few beats, even under slow breathing; a wave's samples do not.
_SMOOTH_TURNS, _SMOOTH_ROWS = 0.12, 500
_MAX_RATE_HZ = 100_000


@dataclass(frozen=True)
class _Columns:
    """The columns that hold values, by what they are called."""

    table: Table
    filled: list[int]

    def named(self, pattern: re.Pattern[str]) -> list[int]:
        names = self.table.header
        return [
            i for i in self.filled if any(map(pattern.fullmatch, (*words(names[i]), key(names[i]))))
        ]

    def without(self, *groups: list[int]) -> "_Columns":
        return _Columns(self.table, [i for i in self.filled if not any(i in g for g in groups)])


def read_wave(table: Table, column: str | None, sample_rate_hz: float | None) -> ContactWave | None:
    """The table's pulse wave, or None if its rows are not samples of one."""
    sample = table.rows[:: max(1, len(table.rows) // 100)]
    filled = [i for i in range(len(table.header)) if any(is_value(row[i]) for row in sample)]
    columns = _Columns(table, filled)
    clocks = columns.named(_TIME)
    if not clocks and len(filled) > 1 and not table.header[filled[0]] and sample_rate_hz is None:
        clocks = filled[:1]
    signals = columns.without(clocks, columns.named(_INTERVAL))
    signals = signals.without(signals.without(signals.named(_WAVE)).named(_OTHER))
    if not signals.filled and column is None and sample_rate_hz is None:
        return None
    named = signals.named(_WAVE)
    if column is not None:
        named = [i for i in named if i == table.column(column)]

    if sample_rate_hz is not None:
        time_s: Floats | None = np.arange(len(table.rows)) / sample_rate_hz
    elif not named and (columns.named(_INTERVAL) or _spaced_by_values(table, clocks, signals)):
        return None
    else:
        time_s = _sample_times(table, clocks, named=bool(named))
    if time_s is None:
        _refuse_untimed(signals, clocks, [] if columns.named(_INTERVAL) else named)
        return None
    chosen = _wave_column(signals) if column is None else table.column(column)
    if chosen in columns.named(_ECG):
        raise HrvError(
            f"{table.name}: column {quote(table.header[chosen])} is an ECG, whose beats are not "
            "found here; export its RR intervals"
        )
    return ContactWave(table.name, "pulse-table", *timed_samples(table, time_s, chosen))


def timed_samples(table: Table, time_s: Floats, column: int) -> tuple[Floats, Floats]:
    """Times and values of the rows that have a time."""
    timed = np.flatnonzero(np.isfinite(time_s))
    if len(back := np.flatnonzero(np.diff(time_s[timed]) < 0)):
        raise table.error(
            int(timed[back[0] + 1]),
            "the time goes back; mend this row, or save the file without thousands separators",
        )
    return time_s[timed], table.numbers(column)[timed]


def check_sample_rate(sample_rate_hz: float | None) -> None:
    if sample_rate_hz is not None and not MIN_RATE_HZ <= sample_rate_hz <= _MAX_RATE_HZ:
        raise HrvError(
            f"--sample-rate must be {MIN_RATE_HZ:g} to {_MAX_RATE_HZ:,} a second, "
            f"not {sample_rate_hz:g}"
        )


def _spaced_by_values(table: Table, clocks: list[int], signals: _Columns) -> bool:
    """Whether a column holds the steps between the times, as intervals do, in any unit."""
    head = replace(table, rows=table.rows[:_SMOOTH_ROWS])
    for clock, signal in product(clocks, signals.filled):
        steps, values = np.diff(to_numbers(head.cells(clock))), to_numbers(head.cells(signal))
        for scale, part in product((1e-3, 1, 1e3), (values[1:], values[:-1])):
            if 2 * np.isclose(scale * steps, part, rtol=0.01).sum() > len(steps):
                return True
    return False


def _refuse_untimed(signals: _Columns, clocks: list[int], named: list[int]) -> None:
    """A wave that went on to the RR reader might be read as thousands of intervals."""
    table, remedy = signals.table, "give its samples a second with --sample-rate"
    if named and not clocks:
        label = table.labels(named[:1])
        raise HrvError(f"{table.name}: the pulse wave {label} has no column of times; {remedy}")
    if named:
        raise HrvError(
            f"{table.name}: column {table.labels(clocks)} gives the pulse wave under "
            f"{MIN_RATE_HZ:.0f} samples a second; if that is wrong, {remedy}"
        )
    if len(table.header) == 1 == len(signals.filled):
        steps = np.diff(to_numbers(table.cells(0)))
        signs = np.sign(steps[np.abs(steps) > 0])
        smooth = len(signs) > _SMOOTH_ROWS and np.mean(np.diff(signs) != 0) < _SMOOTH_TURNS
        if smooth and np.mean(signs < 0) > _SMOOTH_TURNS:  # beat times only rise
            raise HrvError(
                f"{table.name}: its values seem to be samples of a wave; {remedy}, or pass "
                "--unit if they are intervals"
            )


def _sample_times(table: Table, clocks: list[int], *, named: bool) -> Floats | None:
    """The finest of the clocks that run at a sensor's pace."""
    found = []
    for column in clocks:
        clock = read_clock(table, column, _USUAL_STEP_S)
        known_s = clock.time_s[np.isfinite(clock.time_s)] if clock else np.zeros(0)
        if clock is None or len(known_s) < 2:
            continue
        # Over a stride, as stamps may come in bursts and a recording may pause.
        stride = min(50, len(known_s) - 1)
        step_s = np.median(known_s[stride:] - known_s[:-stride]) / stride
        sure = named or clock.zero or stated_unit(table.header[column])
        if (0 if sure else _LEAST_UNNAMED_STEP_S) < step_s <= 1 / MIN_RATE_HZ:
            found.append((float(np.mean(np.diff(known_s) > 0)), column, clock.time_s))
    if not found:
        return None
    distinct, column, time_s = max(found, key=lambda entry: entry[0])
    if distinct < 0.5:
        raise HrvError(
            f"{table.name}: most rows share their time in column {table.labels([column])} with "
            "another; give the samples a second with --sample-rate"
        )
    return time_s


def _wave_column(signals: _Columns) -> int:
    table = signals.table
    candidates = signals.named(_WAVE) or signals.named(_PERHAPS_WAVE) or signals.filled
    if len(candidates) == 1:
        return candidates[0]
    choices = table.labels(candidates or range(len(table.header)))
    raise HrvError(f"{table.name}: choose the pulse wave among columns {choices} with --column")
