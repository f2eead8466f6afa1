"""Threshold correction, after the description that Kubios gives of its own."""

import numpy as np
from scipy.ndimage import median_filter

from hrv.arrays import Floats
from hrv.artefacts.fix import Fix

# Kubios states neither the length of its median nor how the limits shrink as the rate rises.
MEDIAN_BEATS = 11
STATED_AT_RR_MS = 1000.0


def find(rr_ms: Floats, limit_ms: float) -> list[Fix]:
    """Intervals further from the running median than a limit that holds at 60 bpm.

    The limit is scaled in proportion to the run's median interval.
    """
    offset_ms = rr_ms - median_filter(rr_ms, MEDIAN_BEATS, mode="mirror")
    far = np.abs(offset_ms) > limit_ms * np.median(rr_ms) / STATED_AT_RR_MS
    return [
        Fix("long" if offset_ms[i] > 0 else "short", i, 1, 1, by_spline=True)
        for i in np.flatnonzero(far).tolist()
    ]
