"""Whether each beat is paired with the right one, or with the one before or after it.

In noise a slowly changing rhythm fits nearly as well one beat along, and says just as strongly
that the two recordings come from one heart. So the neighbours are compared on the same beats.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hrv.agreement.evidence import MIN_INTERVALS, misfit_s
from hrv.agreement.follow import FAST_GAIN, SLOW_GAIN, Matcher, Pairs, Tracking
from hrv.agreement.train import Train

# A pulse's delay varies with the rhythm, so on real video the wrong beat can fit an eighth
# better than the right one, and a longer recording would not average that away.
_CLEARLY_LESS = 0.8
_MOST_MOVES = 3
_STARTING_PAIRS = 11  # an odd number, enough to outvote a few mistimed beats


@dataclass(frozen=True)
class _Neighbour:
    """Pairs one beat along, and their misfit as a multiple of the present pairs'."""

    pairs: Pairs
    offset_s: float
    misfit: float


def settle(
    a: Train, b: Train, pairs: Pairs, tracking: Tracking, max_offset_s: float | None
) -> tuple[Pairs, bool]:
    """The best of `pairs` and its neighbours, and whether another of them fits about as well.

    Of two that fit alike, one that has the recordings on the same clock is preferred.
    """
    half_beat_s = float(np.median(b.typical_s)) / 2

    def cost(misfit: float, offset_s: float) -> float:
        return misfit * (_CLEARLY_LESS if abs(offset_s) < half_beat_s else 1)

    rivals = list(_neighbours(a, b, pairs, max_offset_s))
    for _ in range(_MOST_MOVES):
        best = min(rivals, key=lambda rival: cost(rival.misfit, rival.offset_s), default=None)
        if best is None or cost(best.misfit, best.offset_s) >= cost(1, _offset_s(a, b, pairs)):
            break
        matcher, (i, offset_s) = Matcher(a, b), _starting_beat(a, b, best.pairs)
        trackings = (replace(tracking, gain=gain) for gain in (SLOW_GAIN, FAST_GAIN))
        moved = max((matcher.pair(0, i, len(a), offset_s, one) for one in trackings), key=len)
        if len(moved.closing(a, b)) < MIN_INTERVALS:
            break
        pairs, rivals = moved, list(_neighbours(a, b, moved, max_offset_s))
    return pairs, any(_CLEARLY_LESS * rival.misfit < 1 for rival in rivals)


def _neighbours(
    a: Train, b: Train, pairs: Pairs, max_offset_s: float | None
) -> Iterator[_Neighbour]:
    # Across a gap, or a missed or extra beat, the next beat in the file is not the heart's next.
    regular = np.append(np.isfinite(b.regular_rr_s()), False)
    stretch = np.cumsum(pairs.after_jump)
    for step in (-1, 1):
        kept = regular[pairs.b + max(step, 0)]
        after_jump = np.diff(stretch[kept], prepend=stretch[kept][:1]) != 0
        here, there = (Pairs(pairs.a[kept], pairs.b[kept] + k, after_jump) for k in (0, step))
        among = np.intersect1d(here.closing(a, b), there.closing(a, b))
        if len(among) < MIN_INTERVALS // 2:
            continue
        offset_s = _offset_s(a, b, there)
        if max_offset_s is None or abs(offset_s) <= max_offset_s:
            misfit = misfit_s(a, b, there, among) / misfit_s(a, b, here, among)
            yield _Neighbour(there, offset_s, misfit)


def _starting_beat(a: Train, b: Train, pairs: Pairs) -> tuple[int, float]:
    """A well-timed beat near the middle of A, and the offset there."""
    near = np.arange(max(0, (len(pairs) - _STARTING_PAIRS) // 2), len(pairs))[:_STARTING_PAIRS]
    offsets_s = b.time_s[pairs.b[near]] - a.time_s[pairs.a[near]]
    median = np.argsort(offsets_s)[len(near) // 2]
    return int(pairs.a[near[median]]), float(offsets_s[median])


def _offset_s(a: Train, b: Train, pairs: Pairs) -> float:
    return float(np.median(b.time_s[pairs.b] - a.time_s[pairs.a]))
