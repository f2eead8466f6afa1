"""Whether the slow variability of smoothed beats is the heart's, or noise that looks like it.

Smoothing turns heavy noise into slow swings of the intervals, and the wave may understate that
noise. The heart's swings are the same on both sides of the face, and most of the noise is not.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from hrv.arrays import Bools, Floats
from hrv.pulse.fit import ROUGH_HZ, BeatFit, retimed
from rppg.face.geometry import FACE_WIDTH_PX
from rppg.pulse.signals import Signals
from rppg.pulse.weights import BandFit
from rppg.traces.blocks import BLOCK_X_PX

LEFT = BLOCK_X_PX < FACE_WIDTH_PX / 2
SLOW_BEATS = 1.0  # SD of the Gaussian that takes out what changes from beat to beat
END_BEATS = 3  # the filters bend these alike on both sides
MIN_SEEN_S = 35.0  # in less, chance decides the correlation


def halves_correlation(
    signals: Signals,
    pulse: Floats,
    bands_hz: Sequence[tuple[float, float]],
    fit: BeatFit,
    present: Bools,
) -> float | None:
    """Between the slow swings of the intervals on the left and the right; None if not judged."""
    if not fit.smoothed or present.sum() < MIN_SEEN_S * signals.rate_hz:
        return None
    swings_s = []
    for side in (LEFT, ~LEFT):
        half = replace(signals, blocks=signals.blocks * side[:, None])
        wave = np.sum([BandFit(half, hz).predict(pulse)[0] for hz in bands_hz], axis=0)
        time_s = retimed(fit, wave, present, signals.rate_hz, ROUGH_HZ).time_s
        swing_s = gaussian_filter1d(np.diff(time_s)[~fit.opens[1:]], SLOW_BEATS)
        swing_s = swing_s[END_BEATS:-END_BEATS]
        swings_s.append(swing_s - swing_s.mean())
    left, right = swings_s
    return float(left @ right / (np.linalg.norm(left) * np.linalg.norm(right) + 1e-30))
