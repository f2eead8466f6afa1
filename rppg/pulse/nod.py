"""How much timing error the head's nod has put into the beats.

The head recoils with each beat, and the weights use that beside the blood, all the more where the
pulse is faint. If the nod comes a little early or late, it moves the whole beat, and the wave looks
no noisier for it. So the beats are timed again on a wave that is blind to motion.

Were the nod punctual, the first timing would be the efficient one, and the two would differ by a
variance of σ²(blind) − σ²(first) (Hausman 1978). What they differ by beyond that may be the nod's,
or the blind wave may be too faint to time. An error of the first timing also shows in its own
series, so the covariance of that series with the difference confirms the nod's part.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hrv.arrays import Bools, Floats
from hrv.pulse.fit import BeatFit, retimed
from hrv.pulse.grid import band_pass
from hrv.pulse.loudness import calming
from hrv.robust import SD_PER_MAD
from rppg.pulse.signals import Signals
from rppg.pulse.weights import BandFit

NOD_BAND_HZ = (2.0, 7.0)  # above most of the sway
MIN_NOD_SHARE = 0.1  # of the motion in that band; heads that do not nod show about 0.02
MIN_BEATS = 9
# Two fits of one punctual nod differ by this share of the first one's variance as well, and the
# stated variances are only good to this factor.
REFIT_SHARE, STATED_FACTOR = 0.2, 1.2
# Third differences hold little of a heart's variability, and this many times the noise's variance.
THIRD_DIFFERENCE_GAIN = 20
OUTLIER_SDS = 3.0  # a beat that one wave lost says nothing of the others


class NodNoise(NamedTuple):
    """The variance that the nod adds to each beat's time, and the most that it may add."""

    likely_ms2: float = 0.0
    most_ms2: float = 0.0


def nod_noise(
    signals: Signals,
    pulse: Floats,
    bands_hz: Sequence[tuple[float, float]],
    fit: BeatFit,
    present: Bools,
) -> NodNoise:
    """The nod's part in the times of `fit`. `pulse` is the wave that its beats alone would make."""
    in_a_row = np.convolve(fit.opens[1:], np.ones(3), "valid") == 0
    if fit.smoothed or in_a_row.sum() < MIN_BEATS or _nod_share(signals, pulse) < MIN_NOD_SHARE:
        return NodNoise()
    blind_wave = np.sum(
        [BandFit(_blind(signals, pulse, hz), hz).predict(pulse)[0] for hz in bands_hz], axis=0
    )
    blind = retimed(fit, blind_wave, present, signals.rate_hz)
    apart_s = fit.time_s - blind.time_s
    seen_s2 = np.mean(_tamed(np.diff(apart_s)[~fit.opens[1:]]) ** 2) / 2
    first_s2, blind_s2 = (np.median(each.timing_sd_s) ** 2 for each in (fit, blind))
    expected_s2 = max(blind_s2 - first_s2, 0) + REFIT_SHARE * first_s2
    most_s2 = max(0.0, float(seen_s2 - STATED_FACTOR * expected_s2))
    series_s, difference_s = (_tamed(np.diff(v, 3)[in_a_row]) for v in (fit.time_s, apart_s))
    shared_s2 = float(np.mean(series_s * difference_s)) / THIRD_DIFFERENCE_GAIN
    return NodNoise(1e6 * min(max(shared_s2, 0.0), most_s2), 1e6 * most_s2)


def _tamed(values: Floats) -> Floats:
    limit = OUTLIER_SDS * SD_PER_MAD * float(np.median(np.abs(values)))
    return np.clip(values, -limit, limit)


def _nod_share(signals: Signals, pulse: Floats) -> float:
    """The share of the head's quick motion that follows the pulse, where that is largest."""
    motion, beating = (band_pass(v, NOD_BAND_HZ, signals.rate_hz) for v in (signals.motion, pulse))
    causes = np.column_stack([beating, np.gradient(beating)])
    explained = causes @ np.linalg.lstsq(causes, motion, rcond=None)[0]
    return float(np.max((explained**2).sum(axis=0) / ((motion**2).sum(axis=0) + 1e-30)))


def _blind(signals: Signals, pulse: Floats, band_hz: tuple[float, float]) -> Signals:
    """Without the pose, and without each pattern that a move of the head makes in the blocks.

    Subtracting the measured motion would leave the part that tracking missed, for weights to find.
    """
    flat = signals.blocks.reshape(len(pulse), -1)
    blocks, motion, beating = (
        band_pass(values, band_hz, signals.rate_hz) for values in (flat, signals.motion, pulse)
    )
    loud = np.median(blocks**2, axis=1)
    calm = (signals.seen * calming(loud, signals.seen, signals.rate_hz) ** 2)[:, None]
    # The pulse is fitted beside the motion, or its own pattern would pass for the nod's.
    causes, blocks = calm * np.column_stack([motion, beating, np.gradient(beating)]), calm * blocks
    patterns = np.linalg.lstsq(causes, blocks, rcond=None)[0]
    noise = (blocks - causes @ patterns).std(axis=0) + 1e-9
    moved = np.linalg.qr((patterns[: motion.shape[1]] / noise).T)[0]
    still = flat - (flat / noise) @ moved @ moved.T * noise
    return replace(signals, blocks=still.reshape(signals.blocks.shape), motion=0 * signals.motion)
