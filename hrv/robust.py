"""Measures of spread that a few wild values do not move."""

import numpy as np
from scipy.ndimage import median_filter

from hrv.arrays import Floats

# The SD of a normal distribution over its median absolute deviation (MAD).
SD_PER_MAD = 1.4826


def robust_sd(deviations: Floats) -> float:
    """The SD of values that scatter around zero, from the median of their sizes."""
    return SD_PER_MAD * float(np.median(np.abs(deviations)))


def running_sd(deviations: Floats, count: int) -> Floats:
    """`robust_sd` of the `count` values around each value."""
    size = min(count, 2 * len(deviations) - 1)
    sd: Floats = SD_PER_MAD * median_filter(np.abs(deviations), size, mode="reflect")
    return sd
