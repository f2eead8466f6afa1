"""Slow indices from beats that were smoothed, with intervals that allow for the smoothing.

Smoothing takes the fast part of the variability away, and lets the slow part of the noise
through. A Wiener filter that expects intervals to change by c, under beat errors of SD σ, keeps

    H(f) = 1 / (1 + (2 sin πf)⁴ σ² / c²)

of each frequency f, in cycles a beat. On average, the power that its result lacks is that of its
own error, whose spectrum is σ² H(f) (2 sin πf)². That power is added back. How much was really
lost depends on what the noise hid, so the intervals reach about as far as the noise is large.
"""

import math

import numpy as np

from hrv.indices.measure import Measurement
from hrv.indices.result import KEYS
from hrv.noise.compensate import estimate, untimed_share_sd
from hrv.series import RRSeries
from hrv.settings import Settings

# Real changes of interval have heavier tails than the filter expects, and it loses those too.
# This and the two reaches below were sized on simulated traces and on eight real webcam clips.
TAIL_GAIN = 1.05
GAIN_REACH = 0.08  # of an index in ms, whatever the noise
# How far the noise can move an index in ms, or the root of a power, in SDs of a beat's error.
NOISE_REACH = {"sdnn_ms": 0.6, "sd2_ms": 0.7, "fft.lf_ms2": 0.2, "lomb.lf_ms2": 0.2}
# Noise alone comes through the filter with an RMSSD of this many times its SDNN, or more.
MAX_ROUGHNESS = 1.2
TOO_ROUGH = "what varies may all be timing noise"
# With faster breathing smoothed away, a peak under this rate may be a wave of blood pressure.
MIN_BREATHING_PER_MIN = 9.0
_FREQUENCIES = np.linspace(0, 0.5, 101)


def slow_indices(series: RRSeries, settings: Settings) -> Measurement:
    """SDNN, SD2, LF and the breathing rate of a smoothed series, where it is long enough."""
    compensated, plain = estimate(series, settings, (*NOISE_REACH, "breathing_rate_per_min"))
    assert plain is not None
    assert series.timing_sd_ms is not None
    result = Measurement(unavailable=dict(plain.unavailable))
    if (rmssd_ms := plain.values.get("rmssd_ms")) is None:
        return result
    if rmssd_ms > MAX_ROUGHNESS * plain.values["sdnn_ms"]:
        return Measurement(unavailable=dict.fromkeys(KEYS, TOO_ROUGH))
    stated_ms = math.sqrt(np.mean(series.timing_sd_ms**2))
    # All that the smoothing has left from beat to beat may be noise, whatever the wave stated.
    noise_ms = max(stated_ms, rmssd_ms / math.sqrt(6))
    step = (2 * np.sin(np.pi * _FREQUENCIES)) ** 2
    lost_ms2 = stated_ms**2 * step * rmssd_ms**2 / (rmssd_ms**2 + (step * stated_ms) ** 2 + 1e-30)
    # SD2 takes sums of neighbouring intervals. In the LF band, loss and noise are both small.
    added_ms2 = {"sdnn_ms": lost_ms2.mean(), "sd2_ms": (lost_ms2 * (2 - step / 2)).mean()}
    for key, reach in NOISE_REACH.items():
        if key not in plain.values:
            continue
        if key in added_ms2:
            exponent, size_ms = 1, TAIL_GAIN * math.sqrt(plain.values[key] ** 2 + added_ms2[key])
        else:
            exponent, size_ms = 2, math.sqrt(plain.values[key])
        # Twice the SD of a size is once that of its power.
        reach_ms = math.hypot(
            reach * noise_ms, GAIN_REACH * size_ms, untimed_share_sd(key, series) * size_ms
        )
        result.put(key, size_ms**exponent, "")
        result.ci95[key] = (
            max(size_ms - reach_ms, 0) ** exponent,
            (size_ms + reach_ms) ** exponent,
        )
    per_min = compensated.values.get("breathing_rate_per_min", 0)
    unclear = "the spectrum has no breathing peak that stands clear of the noise"
    result.put(
        "breathing_rate_per_min", per_min if per_min > MIN_BREATHING_PER_MIN else None, unclear
    )
    return result
