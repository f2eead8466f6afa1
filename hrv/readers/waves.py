"""Tables whose rows are samples of an ECG or a pulse wave: which are, and at what times."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hrv.arrays import Floats
from hrv.errors import HrvError
from hrv.readers import names
from hrv.readers.cells import is_value, key, stated_unit, to_number, to_numbers, words
from hrv.readers.channels import SAME_RATE_SHARE, Channel, kind_of, read_channels
from hrv.readers.clock import is_clock_text, read_clock, unix_time
from hrv.readers.heartbeats import doubt_about, rises, unit_of
from hrv.readers.options import Options
from hrv.readers.table import Table, quote
from hrv.series import Recording
from hrv.signals.samples import (
    RATE_RANGE_HZ,
    Samples,
    Values,
    check_length,
    check_rate,
    compact,
    evenly,
    level_of,
)

# Gives a column of samples, and perhaps one of times, piece by piece, with one row for each.
# Times that are written as text come as seconds from the first.
Pieces = Callable[[Sequence[int]], Iterable[Floats]]

# What a table is shows within this many rows.
_HEAD_ROWS, _COLUMNS_TRIED = 20_000, 12
# Stamps may come in bursts, so a step is measured over this many rows.
_BURST = 24
# Halfway between the slowest and fastest recorders, for a clock that does not say its unit.
_USUAL_STEP_S = 0.004
# Fewer empty lines in a row than this are a file's layout, and more are missing samples.
MISSING_LINES = 4
_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _-]*(?:rate|freq\w*)|\bfs\b)[^\d\n]{0,12}(\d+(?:[.,]\d+)?) ?(k?)",
    re.IGNORECASE,
)
_OTHER_TIME_UNITS_S = {
    "min": 60.0,
    "minutes": 60.0,
    "us": 1e-6,
    "μs": 1e-6,
    "micros": 1e-6,
    "ns": 1e-9,
}


@dataclass(frozen=True)
class _Timing:
    """A column of times: the seconds in its unit, or None if it is written as text."""

    column: int
    seconds_per_unit: float | None
    step_s: float
    unit_known: bool


def holds_samples(table: Table, options: Options) -> bool:
    """Whether the table is to be read as a signal, by the user's word or by its own."""
    if options.signal or options.unit or not table.rows:
        return options.signal is not None
    head = _described(_head(table))
    columns = _filled(head)
    if options.column is not None:
        columns = [i for i in [_asked_for(head, options.column)] if i in columns]
    timing = _timing(head)
    signals = [i for i in columns if not _is_clock(head, i)]
    # A column named after a sensor may hold the intervals that the sensor measured.
    named = [i for i in signals if kind_of(head.header[i])]
    intervals = [i for i in columns if names.named(head.header[i], names.INTERVAL)]
    if timing is None:
        if any(_may_be_intervals(head, column) for column in intervals):
            return False
        return not all(_may_be_intervals(head, column) for column in named)
    if intervals and not named:
        return False
    signals = (named or signals)[:_COLUMNS_TRIED]
    if timing.unit_known:
        return len(signals) > 0
    return not all(_may_be_intervals(head, column) for column in signals)


def read_samples(table: Table, options: Options, pieces: Pieces | None = None) -> Recording:
    """The beats in a table of samples. With `pieces`, the table is only the top of its file."""
    table = _described(table)
    table, empatica_hz = _without_empatica_head(table) if pieces is None else (table, None)
    head = _head(table)
    load = partial(
        _load,
        table,
        pieces or partial(_whole, table),
        options,
        empatica_hz or _rate_in_notes(table),
    )
    filled = _filled(table)
    if not filled:
        raise HrvError(f"{table.name} holds no column of samples")
    channels = [
        Channel(name, partial(load, column), column in filled and not _is_clock(head, column))
        for column, name in enumerate(table.header)
    ]
    return read_channels(table.name, "samples", channels, options)


def is_timed_by_day(table: Table) -> bool:
    """Whether the samples' times are times of day, whose midnights need the whole table."""
    head = _described(_head(table))
    timing = _timing(head)
    if timing is None or timing.seconds_per_unit is not None:
        return False
    clock = read_clock(head, timing.column, _USUAL_STEP_S)
    return clock is None or clock.zero is None


def numbers_with_holes(table: Table, columns: Sequence[int]) -> Floats:
    """The columns' numbers. In a lone column, a run of empty lines is a run of missing samples."""
    numbers = np.array([table.numbers(column) for column in columns])
    if len(table.header) > 1 or len(table.rows) < 2:
        return numbers
    steps = np.diff(table.lines)
    places = np.append(0, np.cumsum(np.where(steps > MISSING_LINES, steps, 1)))
    spread = np.full((len(columns), places[-1] + 1), np.nan)
    spread[:, places] = numbers
    return spread


def _whole(table: Table, columns: Sequence[int]) -> list[Floats]:
    clock = None
    if len(columns) > 1 and is_clock_text(table, columns[1]):
        clock = read_clock(table, columns[1], _USUAL_STEP_S)
    if clock is None:
        return [numbers_with_holes(table, columns)]
    return [np.array([table.numbers(columns[0]), clock.time_s])]


def _load(
    table: Table, pieces: Pieces, options: Options, stated_hz: float | None, column: int
) -> Samples:
    timing = _timing(_head(table))
    rate_hz = options.rate_hz or (None if timing else stated_hz)
    notes = []
    own_hz = 1 / timing.step_s if timing else stated_hz
    if options.rate_hz and own_hz and abs(options.rate_hz / own_hz - 1) > 2.5 * SAME_RATE_SHARE:
        notes.append(f"The file suggests {own_hz:.4g} samples a second; --rate was used instead.")
        timing = None
    if timing is None:
        if rate_hz is None:
            for clock_column in _filled(table):
                if names.is_time(table.header[clock_column]):
                    read_clock(table, clock_column, _USUAL_STEP_S)  # names a mistyped time
            label = f"column {quote(table.header[column])}" if table.header[column] else "it"
            raise HrvError(
                f"{table.name}: {label} is a sampled signal with no usable times; give its samples"
                " a second with --rate"
            )
        check_rate(rate_hz)
        return Samples(_gather(pieces([column]))[0], rate_hz, warnings=tuple(notes))
    values, time_s = _gather(pieces([column, timing.column]))
    if timing.seconds_per_unit is None:
        clock = read_clock(_head(table), timing.column, _USUAL_STEP_S)
        zero = clock.zero if clock else None
    else:
        first = time_s[np.argmax(np.isfinite(time_s))]
        zero = unix_time(first * timing.seconds_per_unit)
        time_s -= first
        time_s *= timing.seconds_per_unit
    if not (timed := np.isfinite(time_s)).all():
        time_s, values = time_s[timed], values[timed]
    if (back := time_s[1:] < time_s[:-1]).any():
        raise HrvError(
            f"{table.name}: the time goes back {time_s[np.argmax(back)]:g} s in; mend that row, or"
            " delete the column of times and pass --rate"
        )
    try:
        return replace(evenly(time_s, values), started_at=zero)
    except HrvError as error:
        raise HrvError(f"{table.name}: {error}") from None


def _gather(pieces: Iterable[Floats]) -> tuple[Values, Floats]:
    """The first row of every piece, compactly, and the second row if there is one."""
    values, times, level, count = bytearray(), bytearray(), None, 0
    for piece in pieces:  # a byte array grows in place, where joining would need twice the room
        check_length(count := count + piece.shape[1])
        level = level_of(piece[0]) if level is None else level
        values += compact(piece[0], level).tobytes()
        times += piece[1:].tobytes()
    return np.frombuffer(values, np.float32), np.frombuffer(times, np.float64)


def _head(table: Table) -> Table:
    return replace(table, rows=table.rows[:_HEAD_ROWS], lines=table.lines[:_HEAD_ROWS])


def _filled(table: Table) -> list[int]:
    some = table.rows[:: max(1, len(table.rows) // 100)]
    return [i for i in range(len(table.header)) if any(is_value(row[i]) for row in some)]


def _asked_for(table: Table, wanted: str) -> int | None:
    with suppress(HrvError):
        return table.column(wanted)
    return next((i for i, name in enumerate(table.header) if key(wanted) in words(name)), None)


def _may_be_intervals(table: Table, column: int) -> bool:
    values = to_numbers(table.cells(column))
    with suppress(HrvError):
        values = table.numbers(column)  # which also knows thousands separators
    values = values[np.isfinite(values)]
    if len(values) < 100 or rises(values):
        return True
    return unit_of(float(np.median(values))) is not None and doubt_about(values) is None


def _is_clock(table: Table, column: int) -> bool:
    """Whether the column is a time or a counter."""
    name = table.header[column]
    if kind_of(name):
        return False
    if is_clock_text(table, column) or names.is_time(name) or key(name) in ("ms", "s", "min"):
        return len(table.header) > 1
    steps = np.diff(to_numbers(table.cells(column)))
    steps = steps[np.isfinite(steps)]
    return (
        len(table.header) > 1
        and len(steps) > 1
        and bool(np.mean(steps >= 0) > 0.93)
        and bool(np.mean(steps > 0) > 0.3)
    )


def _timing(table: Table) -> _Timing | None:
    """The finest of the clocks that run at a recorder's pace."""
    found = []
    for column in _filled(table):
        name = table.header[column]
        counts = names.named(name, names.SAMPLE_NUMBER) and not names.is_time(name)
        if not counts and _is_clock(table, column) and (timed := _read_timing(table, column)):
            found.append(timed)
    return max(found, key=lambda entry: entry[0])[1] if found else None


def _read_timing(table: Table, column: int) -> tuple[tuple[bool, float], _Timing] | None:
    """A clock and its merit, if it steps as samples do."""
    name, scale, unit_known = table.header[column], None, True
    try:
        clock = read_clock(table, column, _USUAL_STEP_S)
    except HrvError:
        return None  # whichever reader needs the column names its fault
    if clock is None or len(known_s := clock.time_s[np.isfinite(clock.time_s)]) < 50:
        return None
    if not is_clock_text(table, column):
        numbers = to_numbers(table.cells(column))[np.isfinite(clock.time_s)]
        stated = next(filter(None, map(_OTHER_TIME_UNITS_S.get, words(name))), None)
        if np.ptp(numbers) == 0:
            return None
        unit_known = bool(stated or stated_unit(name) or clock.zero)
        step = float(np.median(np.diff(numbers)))
        # Steps of 1 may be ms or a count, and steps the size of a heartbeat may be beats.
        if not unit_known and (step == 1 or _like_beats(numbers)):
            return None
        scale = stated or float(10 ** np.round(np.log10(np.ptp(known_s) / np.ptp(numbers))))
        known_s = (numbers - numbers[0]) * scale
    stride = min(1000, len(known_s) // 2)  # stamps may come in bursts, and a recording may pause
    step_s = float(np.median(known_s[stride:] - known_s[:-stride])) / stride
    if not 1 / RATE_RANGE_HZ[1] <= step_s <= 1 / RATE_RANGE_HZ[0]:
        return None
    distinct = float(np.mean(np.diff(known_s) > 0))
    return (distinct > 0.9 and scale is not None, distinct), _Timing(
        column, scale, step_s, unit_known
    )


def _like_beats(numbers: Floats) -> bool:
    """Whether the steps may be those of beats, in seconds or ms. A recorder's, in µs, are round."""
    step = float(np.median(numbers[_BURST:] - numbers[:-_BURST])) / _BURST
    return unit_of(step) is not None and step not in (500, 1000, 2000)


def _rate_in_notes(table: Table) -> float | None:
    """The rate that a title or a comment states, as `# Sampling rate (Hz): 250` does."""
    for cells in [*table.notes[:100], table.header]:
        if match := _STATED_RATE.search(" ".join(cells)):
            return float(match[1].replace(",", ".")) * (1000 if match[2] else 1)
    return None


def _described(table: Table) -> Table:
    """The table with the column names that an OpenSignals file keeps in a comment."""
    if len(table.header) == 1 and ":" in table.header[0]:  # the last of the settings, not a name
        return replace(table, header=[""], notes=[*table.notes, table.header])
    for cells in table.notes[:3]:
        text = " ".join(cells)
        if '"sampling rate"' in text or "sampling rate:" in text:
            with suppress(ValueError, KeyError, TypeError, AttributeError):
                (device,) = json.loads(text.lstrip("# ")).values()
                sensors = dict(zip(device["label"], device["sensor"], strict=True))
                header = [f"{name} {sensors.get(name, '')}".strip() for name in device["column"]]
                if len(header) == len(table.header):
                    return replace(table, header=header)
    return table


def _without_empatica_head(table: Table) -> tuple[Table, float | None]:
    """Empatica's `BVP.csv` begins with its start in Unix time and its rate."""
    start, rate_hz = (to_number(row[0]) or 0 for row in [*table.rows[:2], [""], [""]][:2])
    if len(table.header) == 1 and unix_time(start) and RATE_RANGE_HZ[0] < rate_hz < 10_000:
        return table.select(range(2, len(table.rows))), rate_hz
    return table, None
