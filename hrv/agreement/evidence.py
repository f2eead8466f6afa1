"""How strongly a pairing says that two recordings come from one heart.

Correlation cannot say it: two people who breathe to the same pacer correlate well. So the
question is whether one recording foretells the other's next beat better than that recording's own
past does. A shared rhythm is already in its own past, and a stranger's beats only add surprises.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter

from hrv.agreement.follow import JUMP_COST, Pairs
from hrv.agreement.train import Train
from hrv.arrays import Floats, Ints

# Some apps take a Bluetooth strap's 1/1024 s for a millisecond, or the reverse, which is 2.4 %.
MAX_DRIFT = 0.03
MIN_INTERVALS = 15

_USUAL_DRIFT = 0.003  # each further such step makes a clock e times less likely
_ORDER = 8  # spans a breath at 12 a minute
# From errors that add up beat after beat (0) to errors in each beat's time alone (near 1).
_MEMORIES = (0.0, 0.5, 0.8, 0.93)
_RESOLUTION_S = 0.001
_CLIP = 4.0  # times the median error, which is 2.7 SD
# What a finite past loses against a perfect model of it, in log-likelihood a beat.
_MARGIN = 0.05


def evidence(a: Train, b: Train, pairs: Pairs) -> float:
    """The log-likelihood ratio of one heart against two; minus infinity for too few pairs."""
    closing = pairs.closing(a, b)
    if len(closing) < MIN_INTERVALS:
        return -np.inf
    surprises = [_surprise(a, pairs.a[closing]), _surprise(b, pairs.b[closing])]
    known = np.isfinite(surprises[0] + surprises[1])
    count = int(known.sum())
    if count < MIN_INTERVALS:
        return -np.inf
    rate = float(np.clip(drift(a, b, pairs), -MAX_DRIFT, MAX_DRIFT))
    from_other = misfit_s(a, b, pairs, closing[known])
    from_own_past = max(_spread(surprise[known]) for surprise in surprises)
    # Leaving out the beats that fit worst makes the rest look better than they are.
    share = 2 * len(pairs) / (2 * len(pairs) + sum(unpaired(a, b, pairs)))
    per_beat = np.log(share * from_own_past / from_other) - _MARGIN
    return float(
        count * per_beat - JUMP_COST / 2 * pairs.after_jump.sum() - abs(rate) / _USUAL_DRIFT
    )


def misfit_s(a: Train, b: Train, pairs: Pairs, among: Ints) -> float:
    """How far one recording's forecast of the other's next beat errs, over these of the pairs."""
    rate = float(np.clip(drift(a, b, pairs), -MAX_DRIFT, MAX_DRIFT))
    steps_s = np.diff(b.time_s[pairs.b] - a.time_s[pairs.a]) - rate * np.diff(a.time_s[pairs.a])
    steps_s[pairs.after_jump[1:]] = 0
    return min(_spread(lfilter([1], [1, -memory], steps_s)[among - 1]) for memory in _MEMORIES)


def drift(a: Train, b: Train, pairs: Pairs) -> float:
    """Seconds that B's clock gains in each of A's, by least squares between the jumps."""
    stretch = np.cumsum(pairs.after_jump)
    time_s = a.time_s[pairs.a]
    centred_s = time_s - (np.bincount(stretch, time_s) / np.bincount(stretch))[stretch]
    return float(centred_s @ (b.time_s[pairs.b] - time_s) / (centred_s @ centred_s + 1e-9))


def unpaired(a: Train, b: Train, pairs: Pairs) -> tuple[int, int]:
    """How many beats only A has, and only B. A beat in the other's gap does not count."""

    def count(own: Train, own_paired: Ints, other: Train, other_paired: Ints) -> int:
        alone = np.setdiff1d(np.arange(own_paired[0], own_paired[-1]), own_paired, True)
        there_s = np.interp(own.time_s[alone], own.time_s[own_paired], other.time_s[other_paired])
        return int(other.covers(there_s).sum())

    return count(a, pairs.a, b, pairs.b), count(b, pairs.b, a, pairs.a)


def _surprise(train: Train, beats: Ints) -> Floats:
    """The error of an autoregressive forecast of these beats' intervals; NaN for odd ones."""
    part = slice(max(0, beats[0] - _ORDER), beats[-1] + 1)
    rr_s = train.regular_rr_s(part)
    filled_s = np.where(np.isfinite(rr_s), rr_s, train.typical_s[part])
    order = min(_ORDER, len(beats) // 5)
    past = sliding_window_view(np.pad(filled_s, (order, 0), "reflect"), order)[:-1]
    design = np.column_stack([past, np.ones(len(past))])[beats - part.start]
    actual_s = rr_s[beats - part.start]
    known = np.isfinite(actual_s)
    weights = np.linalg.lstsq(design[known], actual_s[known])[0]
    freedom = max(1, known.sum() - order - 1) / max(1, known.sum())
    errors_s: Floats = (actual_s - design @ weights) / np.sqrt(freedom)
    return errors_s


def _spread(errors_s: Floats) -> float:
    sizes = np.abs(errors_s)
    clipped = np.minimum(sizes, _CLIP * np.median(sizes) + _RESOLUTION_S)
    return float(np.sqrt(np.mean(clipped**2) + _RESOLUTION_S**2))
