"""How large the timing noise really is, judged by two witnesses: the wave and the series.

The wave states an SD for each beat, and a relative spread for that statement. It can understate
the noise badly, as when a codec moves a whole upstroke. The series is a second witness.
Independent beat errors of variance σ² add 16 σ² sin⁴(πf) to the spectrum of the successive
differences, with f in cycles a beat. Divided by that shape, the mean above f = 1/3 is

    B² = σ² + r² (R² − 6 σ²),

where R is the measured RMSSD, R² − 6 σ² the heart's own part of its square, and r says how
rough this heart is from beat to beat. So B bounds σ from above. Bayes' rule joins the wave's
statement, a prior on r and the chance variation of B² into one distribution for σ. Where the
witnesses disagree that distribution is wide, and so are the intervals of the indices.
"""

import numpy as np
from scipy.special import logsumexp

from hrv.arrays import Floats
from hrv.series import RRSeries

TOP_BAND_FROM = 1 / 3  # cycles a beat; breathing at rest is nearly always slower
MIN_DIFFERENCES = 18  # which leave three frequencies in that band
# Noise comes in bursts, so its periodogram varies as if it had this share of its frequencies.
INDEPENDENT_SHARE = 0.7
MAX_FREQUENCIES = 100  # past this, the model is less exact than the periodogram
# The median of r and the SD of its logarithm. Straps and ECGs of resting people gave 0.23 and
# 0.3. The prior is lower and wider, to allow for deep, even breathing and for fibrillation.
USUAL_ROUGHNESS, ROUGHNESS_LOG_SD = 0.19, 0.5
# The wave is sometimes far too hopeful, so its upper tail is Student's t with these degrees.
UNDERSTATING_DEGREES = 4.0
WORST_UNDERSTATING = 2.3  # the factor on the SD that everyday codecs have reached
_FACTORS = (0.25, 8.0)  # the range that is tried
_SCORES = np.linspace(-3.5, 3.5, 57)
_TRIES = 400


def noise_factors(series: RRSeries, shares: Floats) -> Floats:
    """Quantiles, at these shares, of the true SD of the timing noise over the stated one."""
    assert series.timing_sd_ms is not None
    spread = series.timing_sd_spread
    if spread == 0:
        return np.ones(len(shares))
    log_factor = np.linspace(
        max(-4 * spread, np.log(_FACTORS[0])),
        min(20 * spread, np.log(_FACTORS[1])),
        _TRIES,
    )
    score, degrees = log_factor / spread, UNDERSTATING_DEGREES
    log_chance = np.where(
        score < 0, -(score**2) / 2, -(degrees + 1) / 2 * np.log1p(score**2 / degrees)
    )
    steps_ms = _steps_ms(series)
    if len(steps_ms) >= MIN_DIFFERENCES and steps_ms.any():
        variance_ms2 = np.mean(series.timing_sd_ms**2) * np.exp(2 * log_factor)
        log_chance += _log_likelihood(steps_ms, variance_ms2)
    chance = np.exp(log_chance - log_chance.max())
    factors: Floats = np.exp(
        np.interp(shares, (chance.cumsum() - chance / 2) / chance.sum(), log_factor)
    )
    return factors


def least_rmssd_ms(series: RRSeries) -> float:
    """The RMSSD that is left if the noise is as large as both witnesses allow."""
    assert series.timing_sd_ms is not None
    steps_ms = _steps_ms(series)
    noise_ms2 = WORST_UNDERSTATING**2 * float(np.mean(series.timing_sd_ms**2))
    if len(steps_ms) >= MIN_DIFFERENCES:
        noise_ms2 = min(noise_ms2, float(_top_band_ms2(steps_ms).mean()))
    return float(np.sqrt(max(np.mean(steps_ms**2) - 6 * noise_ms2, 0)))


def _steps_ms(series: RRSeries) -> Floats:
    steps_ms: Floats = np.diff(series.rr_ms)[~series.after_gap[1:]]
    return steps_ms


def _top_band_ms2(steps_ms: Floats) -> Floats:
    """For each frequency of the top band, the variance of beat errors that would explain it."""
    frequency = np.fft.rfftfreq(len(steps_ms))
    top = frequency > TOP_BAND_FROM
    power = np.abs(np.fft.rfft(steps_ms)[top]) ** 2 / len(steps_ms)
    variances_ms2: Floats = power / (2 * np.sin(np.pi * frequency[top])) ** 4
    return variances_ms2


def _log_likelihood(steps_ms: Floats, variance_ms2: Floats) -> Floats:
    """Of the top band's power, for each variance of the noise, whatever the heart's roughness."""
    top_ms2 = _top_band_ms2(steps_ms)
    heart_ms2 = np.maximum(np.mean(steps_ms**2) - 6 * variance_ms2, 0)
    roughness = USUAL_ROUGHNESS * np.exp(ROUGHNESS_LOG_SD * _SCORES)
    expected_ms2 = variance_ms2[:, None] + roughness**2 * heart_ms2[:, None]
    # A mean of periodogram values follows a gamma distribution (Whittle's likelihood).
    count = min(INDEPENDENT_SHARE * len(top_ms2), MAX_FREQUENCIES)
    fit = -count * (top_ms2.mean() / expected_ms2 + np.log(expected_ms2))
    total: Floats = logsumexp(fit - _SCORES**2 / 2, axis=1)
    return total
