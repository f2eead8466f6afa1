"""Indices as an exact instrument would have measured them in the same recording, with intervals."""

import math
from collections.abc import Container
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from hrv.arrays import Floats
from hrv.indices.measure import NN50_MS, Measurement, add_peaks, measure
from hrv.indices.powers import FORMULAS, Meter, Powers, derive
from hrv.indices.result import KEYS, Spectrum
from hrv.noise.level import noise_factors
from hrv.noise.pnn50 import plausible_pnn50
from hrv.noise.simulate import SEED, NoiseEffect, beat_variances, simulate
from hrv.series import RRSeries
from hrv.settings import Settings

PLAUSIBLE_DRAWS = 2000
# A power has drowned when it stands less than one standard error above zero.
DROWNED_QUANTILE = 0.16
# Indices that noise biases with no formula to undo it: the power that each leans on, and the
# share of noise in that power at which the bias reaches a few percent.
NOISE_LIMITS = {
    "sample_entropy": ("rmssd_ms", 0.05),
    "dfa_alpha1": ("rmssd_ms", 0.15),
    "dfa_alpha2": ("sdnn_ms", 0.1),
    "triangular_index": ("sdnn_ms", 0.1),
    "sdnn_index_ms": ("sdnn_ms", 0.05),
    "stress_index": ("sdnn_ms", 0.05),
}
# Noise also displaces each interval in time, which the simulation leaves out.
DISPLACED_SHARE = 0.003
# An AR model is not a sum of squares: the first noise in a series changes how it shares power
# between bands far more than further noise does. The allowance for that is the model's distance
# from the periodogram, a share of the band and a leak from the rest, sized on simulated series.
AR_SHARE = 0.15
AR_LEAK = 0.05
# A beat's shape follows breathing and the intervals around it a little, so timing by the shape
# scales the variability: by 0.96 to 1.05 in ten real pulse waves beside a chest strap.
GAIN_SD = 0.025
# A pulse reaches the skin after a delay that follows breathing, so it varies more than the heart
# does (Schäfer and Vagedes 2013). This is the mean and the SD, between recordings, of the part of
# that delay's SD which adds to the heart's own swings. It raises RMSSD by √6 times as much, or
# about 3.5 ms; real fingertip pulses read about 4 ms over a chest strap.
DELAY_MS, DELAY_SD_MS = 1.4, 0.8
MAX_DELAY_SHARE = 0.8  # of an index; the heart always has some of it
UNTIMED_AT_ENDS = 1.0  # intervals, of beats that the start or the end of the recording cut
MAX_UNTIMED_SHARE = 0.3  # a long absence is no part of what was measured
ALIKE_IN_A_ROW = 2.0  # neighbouring intervals are alike, so losing them matters more
COMPENSATED = (*FORMULAS, "pnn50_pct")
DROWNED = "too small to tell from the timing noise"


def estimate(
    series: RRSeries, settings: Settings, keys: Container[str] = KEYS, *, of_heart: bool = True
) -> tuple[Measurement, Measurement | None]:
    """The best estimates and, if the series knows its timing noise, the uncompensated ones.

    The estimates are those of the pulse. Their intervals also reach down to what an ECG may have
    shown, unless `of_heart` is False.
    """
    levels = np.ones(PLAUSIBLE_DRAWS)
    if series.timing_sd_ms is not None and series.timing_sd_ms.any():
        factors = noise_factors(series, ndtr(_normal_scores()))
        likeliest = float(np.median(factors))
        series = replace(series, timing_sd_ms=likeliest * series.timing_sd_ms)
        levels = (factors / likeliest) ** 2
    spectral = any(key in keys for key in KEYS if "." in key or key == "breathing_rate_per_min")
    meter = Meter(series, settings, spectral=spectral)
    observed = meter(series.rr_ms[None])
    plain = measure(meter, observed, keys)
    if series.timing_sd_ms is None:
        return plain, None
    if not series.timing_sd_ms.any():
        exact = {key: (value, value) for key, value in plain.values.items() if key in COMPENSATED}
        return replace(plain, ci95=exact), plain
    return _compensate(meter, observed, plain, levels, of_heart), plain


def _compensate(
    meter: Meter, observed: Powers, plain: Measurement, levels: Floats, of_heart: bool
) -> Measurement:
    """`levels` are equally likely factors on the variance of the series' timing noise."""
    result = replace(plain, values=dict(plain.values), unavailable=dict(plain.unavailable), ci95={})
    effect = simulate(meter, observed)
    rng = np.random.default_rng(SEED)
    # One level for every power: noise that was underestimated was so everywhere.
    level = rng.permutation(levels)
    delay_ms = of_heart * (DELAY_MS + DELAY_SD_MS * rng.permutation(_normal_scores()))
    noise_ms2 = float(np.mean(beat_variances(meter.series)))
    best, plausible, at_heart, drowned = {}, {}, {}, set()
    for key, power in observed.values.items():
        own, cross = effect.own[key], effect.cross[key]
        best[key] = np.maximum(power - own.mean(), 0)
        draws = _plausible_powers(power[0], own, cross, level, rng.permutation(_normal_scores()))
        draws += _method_sd(key, observed, effect) * rng.permutation(_normal_scores())
        relative_sd = math.hypot(untimed_share_sd(key, meter.series), 2 * GAIN_SD)
        draws *= np.exp(relative_sd * rng.permutation(_normal_scores()))
        plausible[key] = np.maximum(draws, 0)
        at_heart[key] = _less_delay(plausible[key], delay_ms, own.mean() / noise_ms2)
        if best[key][0] == 0 or np.quantile(draws, DROWNED_QUANTILE) <= 0:
            drowned.add(key)
    draws_by_key, heart_by_key = derive(plausible), derive(at_heart)
    for key, value in derive(best).items():
        lost = drowned.intersection(needs := FORMULAS[key][1])
        is_total = key.endswith(("tp1_ms2", "tp2_ms2"))
        if lost and not (is_total and len(lost) < len(needs)):
            result.withhold(key, DROWNED)
        elif key in plain.values:
            _put_with_interval(result, key, float(value[0]), draws_by_key[key], heart_by_key[key])
    if "rmssd_ms" in drowned:
        result.withhold("pnn50_pct", DROWNED)
    elif "rmssd_ms" in draws_by_key:
        draws = _plausible_pnn50(meter, observed, draws_by_key["rmssd_ms"], rng)
        heart = _pnn50_at_heart(
            meter, observed, draws, heart_by_key["rmssd_ms"], draws_by_key["rmssd_ms"]
        )
        _put_with_interval(result, "pnn50_pct", float(draws.mean()), draws, heart)
    for key, (power_key, limit) in NOISE_LIMITS.items():
        if key in result.values and best[power_key] < (1 - limit) * observed.values[power_key]:
            result.withhold(key, "timing noise would bias it, and cannot be taken out of it")
    spectra = {}
    for method, (frequency_hz, rows) in observed.densities.items():
        noise = effect.densities[method]
        spectra[method] = Spectrum(frequency_hz, np.maximum(rows[0] - noise, 0), noise)
    add_peaks(result, meter, spectra)
    return result


def _plausible_powers(
    observed: float, own: Floats, cross: Floats, level: Floats, scores: Floats
) -> Floats:
    """Draws of a true power, from the noise's sampling variation, cross term and level."""
    own_variance, cross_variance = own.var(ddof=1), np.mean(cross**2)
    # The cross term was simulated against a series that holds noise already; that part of its
    # variance is twice the noise's own.
    variance = max(cross_variance - own_variance, own_variance)
    # A larger true power has a larger cross term. As in Wilson's interval, each candidate is
    # judged by its own variance: shift² = score² × (variance + slope × shift).
    lean = scores**2 * (cross_variance / observed if observed else 0.0) / 2
    shift = lean + np.sign(scores) * np.sqrt(lean**2 + scores**2 * variance)
    shift = np.where(scores < 0, np.minimum(shift, scores * math.sqrt(own_variance)), shift)
    draws: Floats = observed - own.mean() * level + shift
    return draws


def _less_delay(powers: Floats, delay_ms: Floats, response: float) -> Floats:
    """Powers without a varying delay. `response` is the power that 1 ms² of beat error makes."""
    sizes_ms = np.sqrt(powers)
    added_ms = np.minimum(delay_ms * math.sqrt(max(response, 0)), MAX_DELAY_SHARE * sizes_ms)
    less: Floats = (sizes_ms - added_ms) ** 2
    return less


def _method_sd(key: str, observed: Powers, effect: NoiseEffect) -> float:
    """The error in a band power that adding more noise cannot reveal."""
    method, _, band = key.rpartition(".")
    if method not in ("fft", "ar") or not observed.values.get("rmssd_ms", [0])[0]:
        return 0.0
    power = {name: float(value[0]) for name, value in observed.values.items()}
    noise_share = min(1.0, effect.own["rmssd_ms"].mean() / power["rmssd_ms"])
    if method == "fft":
        variance = (DISPLACED_SHARE * power[key]) ** 2
    else:
        variance = (power[key] - power.get(f"lomb.{band}", power[f"fft.{band}"])) ** 2
        variance += power[key] * (AR_SHARE**2 * power[key] + AR_LEAK**2 * power["sdnn_ms"])
    return math.sqrt(max(0.0, noise_share) * variance)


def untimed_share_sd(key: str, series: RRSeries) -> float:
    """The relative error in a power that comes of beats which went untimed."""
    mean_rr_s = series.covered_s / len(series)
    spanned = (series.end_s[-1] - series.start_s[0]) / mean_rr_s
    whole = min(spanned, (1 + MAX_UNTIMED_SHARE) * len(series)) + UNTIMED_AT_ENDS
    # Each gap costs one more successive difference than it does intervals.
    untimed = max(0.0, whole - len(series)) + series.after_gap.sum()
    # The variance of a normal value's square is twice its mean squared.
    sampling = 2 * untimed / (whole * len(series))
    return math.sqrt(sampling * (1 if key == "rmssd_ms" else ALIKE_IN_A_ROW))


def _plausible_pnn50(
    meter: Meter, observed: Powers, rmssd_draws_ms: Floats, rng: np.random.Generator
) -> Floats:
    opening, closing = beat_variances(meter.series)
    # A step is beat k+1, less twice beat k, plus beat k-1.
    noise_sd_ms = np.sqrt(opening[:-1] + 4 * closing[:-1] + closing[1:])[meter.paired]
    steps_ms = np.diff(observed.beats_ms[0])[meter.paired]
    return plausible_pnn50(steps_ms, noise_sd_ms, rmssd_draws_ms, rng)


def _pnn50_at_heart(
    meter: Meter, observed: Powers, pulse_pct: Floats, heart_ms: Floats, pulse_ms: Floats
) -> Floats:
    """The pulse's pNN50, less the steps that fall under 50 ms when scaled to the heart's RMSSD."""
    sizes_ms = np.sort(np.abs(np.diff(observed.beats_ms[0])[meter.paired]))
    shapes = sizes_ms / math.sqrt(observed.values["rmssd_ms"][0])
    heart, pulse = (np.searchsorted(shapes, NN50_MS / (ms + 1e-9)) for ms in (heart_ms, pulse_ms))
    scaled: Floats = np.clip(pulse_pct - 100 * (heart - pulse) / len(shapes), 0, 100)
    return scaled


def _put_with_interval(result: Measurement, key: str, value: float, *draws: Floats) -> None:
    """The interval holds the middle 95 % of each set of draws."""
    ordered = np.sort(draws)
    tail = int(0.025 * PLAUSIBLE_DRAWS)
    low, high = float(ordered[:, tail].min()), float(ordered[:, -tail - 1].max())
    if math.isfinite(low + high + value):
        result.put(key, value, "")
        result.ci95[key] = (min(low, value), max(high, value))
    else:
        result.withhold(key, "the timing noise leaves its interval without a bound")


@cache
def _normal_scores() -> Floats:
    """Evenly spaced quantiles of the normal distribution, which add no sampling error."""
    scores: Floats = ndtri((np.arange(PLAUSIBLE_DRAWS) + 0.5) / PLAUSIBLE_DRAWS)
    return scores
