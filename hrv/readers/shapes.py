"""Shapes that give away a row of numbers as something other than one interval a beat.

Each test needs several signs at once, since true intervals show any one of them: a paced heart
repeats itself, deep breathing is smooth, and exercise may come in regular bouts.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrv.arrays import Floats, Ints

# Held series. A pacemaker repeats one or two values, and a held series at least this many.
_MANY_VALUES, _FEWEST_RUNS = 6, 15
# On a coarse clock true intervals repeat too, but about as often as they move by one tick. Repeats
# are too many at this share of the rows, while this share of the jumps is longer than a tick.
_REPEAT_SHARE, _LONG_JUMP_SHARE = 0.15, 0.4
# Chance makes runs of every length, and single values most of all. A timer makes them alike.
_ALIKE_RUN_SHARE, _SINGLE_SHARE = 0.7, 0.04
# A steady climb on a coarse clock is a staircase too, but turns round less often than this.
_TURN_SHARE = 0.12
# Under this, the intervals of whole bpm lie so close together that any interval is near one.
_WHOLE_BPM_FROM_MS = 500.0

# Waves. Among fewer values or cycles than these, true intervals can look regular by chance.
_FEWEST_SAMPLES, _FEWEST_CYCLES = 200, 4
# A pulse of 100 bpm filmed 30 times a second has this many samples a cycle.
_SHORTEST_CYCLE = 17
# A cycle is marked where the slope passes this share of this quantile.
_STEEP_SHARE, _STEEP_QUANTILE = 0.55, 0.992
# This share of the cycles are this close to the usual length, and fill this share of the time.
_REGULAR_SHARE, _REGULAR_WITHIN, _FILLED_SHARE = 0.6, 0.35, 0.4
_ALIKE_CYCLES = 0.8  # their correlation with the usual cycle
# Breathing and slower rhythms are a sine wave or two. A pulse has little of its slope's power in
# the first harmonic, and some in each of the first three; an ECG spreads it past the top four.
_FIRST_HARMONIC, _EACH_HARMONIC, _TOP_HARMONICS = 0.6, 0.025, 0.8
# An ectopic or missed beat is a spike one value wide, whose slopes correlate less than this.
_WIDE_SHAPE = 0.15
# Sleep apnoea and bouts of exercise come as regularly as a pulse, but are rough from beat to beat.
# A wave's roughness is under this share of its SD; a long cycle's is smaller still.
_ROUGH_SHARE, _LONG_CYCLE, _ROUGH_SHARE_IF_LONG = 0.09, 130, 0.02
_SPIKY = 5.0  # an ECG's steepest slopes, against its usual ones

# Resampled series.
_FEWEST_STEPS = 180
# The upper edges of the band that intervals fill once resampled at 2, 4, 10 and 20 Hz, in cycles
# a sample. Above three times the edge, an interpolated curve holds next to nothing.
_BAND_EDGES = (0.22, 0.11, 0.045, 0.022)
# The band stands this far above what lies beyond it.
_CLIFF = 120.0
# A heart and its recorder make noise of more than this SD; above it, the cliff must be higher.
_FLOOR_MS = 2.0
# A computed tone has no noise at all, so even its leakage would be a cliff without this least SD.
_LEAST_FLOOR_MS = 0.1
# Each step of such a curve correlates at least this well with the next.
_SMOOTH = 0.4
# In fewer bins than this, a few lines would fill the band.
_FEWEST_BINS = 16


def is_held(values: Floats) -> bool:
    """Whether each value is written again and again until the next beat replaces it."""
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    lengths, levels = np.diff(starts, append=len(values)), values[starts]
    _, counts = np.unique(levels[lengths > 1], return_counts=True)
    if len(starts) < _FEWEST_RUNS or len(counts) < _MANY_VALUES or 2 * counts.max() > counts.sum():
        return False
    jumps = np.diff(levels)
    ticks = np.abs(jumps) / np.diff(np.unique(levels)).min()
    repeats = len(values) - len(starts)
    too_many = repeats > _REPEAT_SHARE * len(values) and repeats > 2 * np.sum(ticks < 1.5)
    usual = np.median(lengths)
    alike = np.mean(np.abs(lengths - usual) <= max(1, usual / 3)) > _ALIKE_RUN_SHARE
    never_single = (
        np.mean(lengths == 1) < _SINGLE_SHARE and np.mean(jumps[1:] * jumps[:-1] < 0) > _TURN_SHARE
    )
    return bool(alike and (never_single or (too_many and np.mean(ticks > 1.5) > _LONG_JUMP_SHARE)))


def is_from_whole_bpm(rr_ms: Floats) -> bool:
    """Whether every value is 60,000 divided by a whole number."""
    levels = np.unique(rr_ms)
    if (
        np.sum(levels > _WHOLE_BPM_FROM_MS) < 2 * _MANY_VALUES
        or not ((levels > 0) & (levels < 60_000)).all()
    ):
        return False
    return bool((np.abs(60_000 / np.round(60_000 / levels) - levels) < 1).all())


def is_resampled(rr_ms: Floats) -> bool:
    """Whether the values follow a curve that was drawn through the intervals.

    A heart varies at every frequency up to half its rate. Such a curve fills only the low part of
    the spectrum, and fills it without a break, unlike the few lines of deep breathing.
    """
    steps = np.diff(rr_ms)  # which tames any trend
    if len(steps) < _FEWEST_STEPS or _likeness_of_neighbours(steps) < _SMOOTH:
        return False
    window = np.blackman(min(len(steps), 1024))
    parts = sliding_window_view(steps, len(window))[:: len(window) // 4]
    frequency = np.fft.rfftfreq(len(window))[1:]
    power = np.mean(np.abs(np.fft.rfft(parts * window)[:, 1:]) ** 2, axis=0) / (window @ window)
    power /= 4 * np.sin(np.pi * frequency) ** 2  # back from steps to values
    for edge in _BAND_EDGES:
        band = power[(frequency > edge / 3) & (frequency < edge)]
        floor = max(np.median(power[frequency > min(3 * edge, 0.4)]), _LEAST_FLOOR_MS**2)
        if len(band) < _FEWEST_BINS:
            break
        level = np.quantile(band, 0.3)
        if level > _CLIFF * floor * max(1, floor / _FLOOR_MS**2):
            return True
    return False


def is_wave(values: Floats) -> bool:
    """Whether one steep shape, many samples wide, keeps coming, as in an ECG or a pulse."""
    if len(values) < _FEWEST_SAMPLES:
        return False
    roughness = np.std(np.diff(values, 2)) / np.sqrt(6)  # the SD, if it were white noise
    for block in (1, 3, 9, 27):  # a fast recorder's steps are mostly noise until they are averaged
        coarse = values[: len(values) // block * block].reshape(-1, block).mean(axis=1)
        if len(coarse) < _FEWEST_CYCLES * _SHORTEST_CYCLE:
            break
        slope = np.diff(coarse)
        for upward in (slope, -slope):
            if cycle := _cycle(upward):
                share = _ROUGH_SHARE if cycle * block < _LONG_CYCLE else _ROUGH_SHARE_IF_LONG
                if roughness < share * np.std(values) or _is_spiky(slope):
                    return True
    return False


def _cycle(slope: Floats) -> int | None:
    """The samples in a cycle, if the steepest rises are regular, alike, and no sine wave."""
    rises = _steepest(slope)
    if len(rises) < _FEWEST_CYCLES:
        return None
    waits = np.diff(rises)
    cycle = int(np.median(waits))
    regular = np.abs(waits - cycle) < _REGULAR_WITHIN * cycle
    if (
        cycle < _SHORTEST_CYCLE
        or regular.mean() < _REGULAR_SHARE
        or waits[regular].sum() < _FILLED_SHARE * len(slope)
    ):
        return None
    starts = rises - cycle // 4
    cycles = sliding_window_view(slope, cycle)[
        starts[(starts >= 0) & (starts <= len(slope) - cycle)]
    ]
    if len(cycles) < _FEWEST_CYCLES - 1:
        return None
    shape = np.median(cycles, axis=0)
    power = np.abs(np.fft.rfft(shape))[1:] ** 2
    sizes = np.linalg.norm(cycles, axis=1) * np.linalg.norm(shape)
    alike = np.median(cycles @ shape / (sizes + 1e-300)) > _ALIKE_CYCLES
    shares = power / (power.sum() + 1e-300)
    rich = shares[0] < _FIRST_HARMONIC and (
        shares[:3].min() > _EACH_HARMONIC or np.sort(shares)[-4:].sum() < _TOP_HARMONICS
    )
    return cycle if alike and rich and _likeness_of_neighbours(shape) > _WIDE_SHAPE else None


def _steepest(slope: Floats) -> Ints:
    """The top of each excursion of the slope past half its usual peak."""
    peak = np.quantile(slope, _STEEP_QUANTILE)
    high = np.flatnonzero(slope > _STEEP_SHARE * peak) if peak > 0 else np.zeros(0, np.intp)
    groups = np.split(high, np.flatnonzero(np.diff(high) > _SHORTEST_CYCLE / 3) + 1)
    if len(groups) * _SHORTEST_CYCLE > 1.5 * len(slope):
        return np.zeros(0, np.intp)
    return np.array([group[np.argmax(slope[group])] for group in groups if len(group)], np.intp)


def _is_spiky(slope: Floats) -> bool:
    """Whether rare slopes are far steeper than the rest, both up and down, as in an ECG."""
    low, high = np.quantile(slope, [0.005, 0.995])
    return bool(min(-low, high) > _SPIKY * np.quantile(np.abs(slope), 0.7))


def _likeness_of_neighbours(values: Floats) -> float:
    """The correlation of each value with the next."""
    centred = values - values.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred + 1e-300))
