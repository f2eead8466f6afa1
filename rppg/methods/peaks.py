"""Beats as Capdevila et al. (2012) and Moreno et al. (2015) picked them."""

import numpy as np
from scipy import signal
from scipy.interpolate import CubicSpline

from hrv.arrays import Floats
from hrv.pulse.grid import band_pass

SPLINE_HZ = 1000.0
PEAK_BAND_HZ = (1.0, 3.0)
PEAK_HEIGHT_SD = 0.8


def peak_times_s(time_s: Floats, wave: Floats) -> Floats:
    """Spline to 1 kHz, band-pass from 1 to 3 Hz, and take the maxima above 0.8 SD."""
    fine_s = np.arange(time_s[0], time_s[-1], 1 / SPLINE_HZ)
    fine = band_pass(CubicSpline(time_s, wave)(fine_s), PEAK_BAND_HZ, SPLINE_HZ)
    peaks_s: Floats = fine_s[signal.find_peaks(fine, height=PEAK_HEIGHT_SD * fine.std())[0]]
    return peaks_s
