"""Beats picked from a wave by their upstrokes alone, with no rhythm in mind.

A fit that starts from a steady rhythm explains frequent early beats away as noise, or takes
every second beat for an echo of the first. These picks give it another start.
"""

import numpy as np
from scipy import ndimage, signal

from hrv.arrays import Bools, Floats, Ints

SLOPE_SD_S = 0.035  # of the smoothing; an upstroke lasts about four of these
# The dicrotic wave comes sooner after an upstroke than this, or rises less steeply than this.
MIN_APART_S, MIN_STEEPNESS = 0.33, 0.35
RATE_OVER_BEATS = 6  # SD of the window in which the rate is averaged


def pick_upstrokes(wave: Floats, seen: Bools, rate_hz: float) -> Ints:
    """The samples where the wave rises fastest."""
    slope = ndimage.gaussian_filter1d(wave, SLOPE_SD_S * rate_hz, order=1) * seen
    usual = np.percentile(slope[seen], 97)
    picks: Ints = signal.find_peaks(
        slope, height=MIN_STEEPNESS * usual, distance=max(1, MIN_APART_S * rate_hz)
    )[0]
    return picks


def rate_of_picks_hz(picks: Ints, samples: int, rate_hz: float) -> Floats:
    """The mean rate of the picks around each sample."""
    intervals = np.diff(picks).astype(np.float64)
    # A gap is no interval, and the pause after an early beat is under twice the mean.
    intervals = intervals.clip(max=3 * np.median(intervals))
    mean = ndimage.gaussian_filter1d(intervals, RATE_OVER_BEATS)
    rates_hz: Floats = rate_hz / np.interp(np.arange(samples), picks[1:], mean)
    return rates_hz
