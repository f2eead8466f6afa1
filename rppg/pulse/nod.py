"""How much timing error the head's nod has put into the beats.

The head recoils with each beat, and the weights use that beside the blood, all the more where the
pulse is faint. If the nod comes a little early or late, it moves the whole beat, and the wave looks
no noisier for it. So the beats are timed again on a wave that is blind to motion.

Were the nod punctual, the first timing would be the efficient one, and the two would differ by a
variance of σ²(blind) − σ²(first) (Hausman 1978). What they differ by beyond that is the nod's.
"""

from collections.abc import Sequence
from dataclasses import replace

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
MIN_BEATS = 12
# Two fits of one punctual nod differ by this share of the first one's variance as well, and the
# stated variances are only good to this factor.
REFIT_SHARE, STATED_FACTOR = 0.2, 1.2
OUTLIER_SDS = 3.0  # a beat that one wave lost says nothing of the others


def nod_variance_s2(
    signals: Signals,
    pulse: Floats,
    bands_hz: Sequence[tuple[float, float]],
    fit: BeatFit,
    present: Bools,
) -> float:
    """The variance that the nod adds to each beat's time. `pulse` is the wave that beats make."""
    if fit.smoothed or len(fit.time_s) < MIN_BEATS or _nod_share(signals, pulse) < MIN_NOD_SHARE:
        return 0.0
    blind_wave = np.sum(
        [BandFit(_blind(signals, pulse, hz), hz).predict(pulse)[0] for hz in bands_hz], axis=0
    )
    blind = retimed(fit, blind_wave, present, signals.rate_hz)
    apart_s = np.diff(blind.time_s - fit.time_s)[~fit.opens[1:]]
    limit_s = OUTLIER_SDS * SD_PER_MAD * np.median(np.abs(apart_s))
    seen_s2 = np.mean(np.clip(apart_s, -limit_s, limit_s) ** 2) / 2
    first_s2, blind_s2 = (np.median(each.timing_sd_s) ** 2 for each in (fit, blind))
    expected_s2 = max(blind_s2 - first_s2, 0) + REFIT_SHARE * first_s2
    return max(0.0, float(seen_s2 - STATED_FACTOR * expected_s2))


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
