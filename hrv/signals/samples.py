"""Evenly spaced samples, and how to get them from samples with time stamps."""

from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hrv.arrays import Floats
from hrv.errors import HrvError

Values = NDArray[np.float32]

RATE_RANGE_HZ = (9.5, 100_000.0)  # 10 a second, with slack, is the least that shows a fast pulse
# Three days at 1000 Hz, which take 1 GB.
MAX_SAMPLES = 260_000_000
# Long signals are worked through in pieces of this many samples, to bound memory.
PIECE = 1_000_000
# A wait of this many usual ones, and of this long, is a hole. A shorter one is bridged.
_HOLE_STEPS, _HOLE_S = 3.5, 0.03
# Stamps that stray from an even clock by more than this, and than their own steps, need a word.
_STRAY_S = 0.1
# The usual step is measured over this many samples, which span several packets.
_STRIDE = 500
# Where more samples than this share a stamp with the one before, the stamps are not their own.
_SHARED_SHARE = 0.02
# Stamps within this share of a step from an even clock differ from it only by rounding.
_ROUNDING_STEPS = 0.55


@dataclass(frozen=True, eq=False)
class Samples:
    """One channel from time zero, with NaN where a sample is missing."""

    values: Values
    rate_hz: float
    started_at: datetime | None = None
    warnings: tuple[str, ...] = ()


def check_rate(rate_hz: float) -> None:
    """Refuse a rate that no recorder of heartbeats has."""
    low, high = RATE_RANGE_HZ
    if not low <= rate_hz <= high:
        raise HrvError(f"--rate must be 10 to {high:,.0f} samples a second, not {rate_hz:g}")


def check_length(count: float) -> None:
    """Refuse a signal that would not fit in memory."""
    if count > MAX_SAMPLES:
        raise HrvError(
            f"with its gaps the signal spans over {MAX_SAMPLES:,} samples;"
            " split it, or mend its times"
        )


def compact(values: Floats, level: float | None = None) -> Values:
    """Single precision, about the signal's own level so that a large offset costs no detail."""
    if level is None:
        level = level_of(values)
    with np.errstate(over="ignore"):
        single = (values - level).astype(np.float32)
    single[np.isinf(single)] = np.nan
    return single


def level_of(values: Floats) -> float:
    """A typical value of the signal."""
    some = values[:: max(1, len(values) // 1000)]
    return float(np.median(some[np.isfinite(some)])) if np.isfinite(some).any() else 0.0


def evenly(time_s: Floats, values: Values) -> Samples:
    """Put stamped samples on an even clock that starts at the first. Holes become NaN.

    Stamps that are rounded, or shared by the samples of a radio packet, say less about a sample's
    time than its place in the row does, so a straight line through them is used. Stamps that
    truly vary, as a camera's do, are believed.

    Args:
        time_s: Times that never go back, and are not all the same.
        values: One for each time.
    """
    head = np.diff(time_s[:PIECE])
    stride = min(_STRIDE, len(head))
    step_s = float(np.median(time_s[stride : len(head) + 1] - time_s[: len(head) + 1 - stride]))
    step_s /= stride
    shared = head < step_s / 4
    in_packets = bool(shared.mean() > _SHARED_SHARE)
    wait_s = float(np.median(head[~shared])) if in_packets else step_s
    edges = _stretch_edges(time_s, max(_HOLE_S, _HOLE_STEPS * wait_s))

    stretches = [slice(a, b) for a, b in pairwise(edges) if time_s[b - 1] > time_s[a]]
    if not stretches:
        raise HrvError("the time stamps do not advance evenly; give the rate with --rate")
    longest = max(stretches, key=lambda part: part.stop - part.start)
    _, step_s, stray_s = _line(time_s[longest])
    check_length(count := (time_s[-1] - time_s[0]) / step_s + 1)
    even = np.full(round(count) + 1, np.nan, np.float32)
    for part in stretches:
        start_s, own_step_s, own_stray_s = _line(time_s[part])
        stray_s = max(stray_s, own_stray_s)
        if in_packets or own_stray_s < own_step_s * _ROUNDING_STEPS:
            first = max(0, round((start_s - time_s[0]) / step_s))
            room = even[first : first + part.stop - part.start]
            room[:] = values[part][: len(room)]
        else:
            _interpolate(even, time_s[part], values[part], float(time_s[0]), step_s)
    warnings: tuple[str, ...] = ()
    if in_packets and stray_s > _STRAY_S + wait_s:
        warnings = (
            f"The time stamps stray {stray_s:.1f} s from an even clock. If samples were lost in"
            " transit, the intervals there are too short.",
        )
    return Samples(even, 1 / step_s, warnings=warnings)


def _stretch_edges(time_s: Floats, hole_s: float) -> list[int]:
    edges = [0]
    for first in range(0, len(time_s), PIECE):
        holes = np.flatnonzero(np.diff(time_s[first : first + PIECE + 1]) > hole_s)
        edges += (first + 1 + holes).tolist()
    return [*edges, len(time_s)]


def _line(time_s: Floats) -> tuple[float, float, float]:
    """The start and step of the even clock nearest to the stamps, and how far they stray."""
    places = np.arange(0, len(time_s), 1 + len(time_s) // PIECE)
    step_s, start_s = np.polyfit(places, time_s[places] - time_s[0], 1)
    stray_s = np.abs(time_s[places] - time_s[0] - start_s - step_s * places).max()
    return float(time_s[0] + start_s), float(step_s), float(stray_s)


def _interpolate(
    even: Values, time_s: Floats, values: Values, zero_s: float, step_s: float
) -> None:
    for first in range(0, len(time_s) - 1, PIECE):
        piece = slice(first, first + PIECE + 1)
        places = (time_s[piece] - zero_s) / step_s
        targets = np.arange(np.ceil(places[0]), np.floor(places[-1]) + 1).astype(np.intp)
        even[targets] = np.interp(targets, places, values[piece])
