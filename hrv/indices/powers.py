"""The indices that are sums of squares, and those that follow from them.

Independent noise adds to a sum of squares, so these are the indices that can be compensated.
They are computed for many rows at once, which is what makes simulating the noise cheap.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from hrv.arrays import Floats
from hrv.indices import grid, spectra
from hrv.indices.result import METHODS
from hrv.series import RRSeries
from hrv.settings import Settings

# Each allows for the beat or two that a recording of 30 s, 1 min or 2 min loses at its ends.
MIN_TIME_DOMAIN_S = 25.0
MIN_HF_S = 55.0
MIN_LF_S = 115.0
MIN_DIFFERENCES = 12
# A straight bridge over a few beats keeps waves below the first of these frequencies and loses
# those above the second. The spectrum is scaled up to match, but only so far.
BRIDGE_LOSS_HZ = (0.1, 0.2)
MAX_BRIDGED_SHARE = 0.15
# Each gap leaks slow waves into a Lomb-Scargle spectrum: at this many an interval, HF is 7 % high.
MAX_LOMB_GAPS = 0.02
# The cost of a Lomb-Scargle segment grows with the square of its length.
MAX_LOMB_SEGMENT_S = 600.0
# Kubios 3 has 300 points a hertz to go with its 300 s window, and earlier defaults had 256.
KUBIOS_POINTS = {256.0: 1024}
SQUARED = ("sdnn_ms", "rmssd_ms", "sd1_ms", "sd2_ms")
# Rounding error in a series that does not vary, in ms².
ZERO_POWER = 1e-10


@dataclass(frozen=True, eq=False)
class Powers:
    """Measurements of each row.

    Attributes:
        values: In ms², by flat key. The keys in `SQUARED` hold the square of their index.
        densities: Frequencies and densities, by method.
        beats_ms: The intervals after detrending, where there is any.
    """

    values: dict[str, Floats]
    densities: dict[str, tuple[Floats, Floats]]
    beats_ms: Floats


class Meter:
    """Measures rows that share the beat times and gaps of one series.

    Attributes:
        paired: For each successive difference, whether it is free of a gap.
        unavailable: Why a power is missing, by flat key.
    """

    def __init__(self, series: RRSeries, settings: Settings, *, spectral: bool = True) -> None:
        self.series = series
        self.spectral = spectral
        self.settings = settings
        self.paired = ~series.after_gap[1:]
        self.parts = grid.stretches(series)
        self.unavailable: dict[str, str] = {}
        needed_s = {"vlf": settings.vlf_min_s, "lf": MIN_LF_S, "hf": MIN_HF_S}
        whole = [
            part
            for part in self.parts
            if part.resamples and part.bridged_s <= MAX_BRIDGED_SHARE * part.duration_s
        ]
        longest_s = max((part.duration_s for part in whole), default=0.0)
        # Stretches too short for LF would thin it out, so they count only when all are.
        shortest_s = MIN_LF_S if longest_s >= MIN_LF_S else MIN_HF_S
        self.spectral_parts = [part for part in whole if part.duration_s >= shortest_s]
        covered_s = series.covered_s
        for band, limit_s in needed_s.items():
            for method in METHODS:
                key = f"{method}.{band}_ms2"
                if not spectral:
                    self.unavailable[key] = "not asked for"
                elif max(covered_s, longest_s) < limit_s:
                    self.unavailable[key] = too_short(limit_s, covered_s)
                elif method != "lomb" and longest_s < max(limit_s, MIN_HF_S):
                    self.unavailable[key] = f"needs {limit_s:g} s that gaps do not break up"
        if series.after_gap.mean() > MAX_LOMB_GAPS:
            self.unavailable.setdefault("lomb.hf_ms2", "so many gaps would leak slow waves into it")
        if covered_s < MIN_TIME_DOMAIN_S:
            self.unavailable |= dict.fromkeys(SQUARED, too_short(MIN_TIME_DOMAIN_S, covered_s))
        elif self.paired.sum() < MIN_DIFFERENCES:
            reason = f"needs {MIN_DIFFERENCES} pairs of successive intervals"
            self.unavailable |= dict.fromkeys(SQUARED, reason)

    def __call__(self, rows: Floats) -> Powers:
        beats_ms = grid.detrend(rows, self.parts, self.settings.detrend_lambda)
        values = {}
        if "sdnn_ms" not in self.unavailable:
            first, second = beats_ms[:, :-1][:, self.paired], beats_ms[:, 1:][:, self.paired]
            values["sdnn_ms"] = beats_ms.var(axis=1, ddof=1)
            values["rmssd_ms"] = ((second - first) ** 2).mean(axis=1)
            values["sd1_ms"] = (second - first).var(axis=1, ddof=1) / 2
            values["sd2_ms"] = (second + first).var(axis=1, ddof=1) / 2
        densities = {}
        if self.spectral:
            densities = self._even_densities(beats_ms) | self._lomb_density(beats_ms)
        for method, (frequency_hz, density) in densities.items():
            for band, band_hz in self.settings.bands_hz.items():
                if method == "fft" and self.settings.like_kubios:
                    low, high = frequency_hz[np.searchsorted(frequency_hz, np.add(band_hz, -1e-9))]
                    band_hz = (low, high)
                if (key := f"{method}.{band}_ms2") not in self.unavailable:
                    values[key] = spectra.band_power(frequency_hz, density, band_hz)
        values = {key: np.where(value < ZERO_POWER, 0.0, value) for key, value in values.items()}
        return Powers(values, densities, beats_ms)

    def _even_densities(self, beats_ms: Floats) -> dict[str, tuple[Floats, Floats]]:
        if not self.spectral_parts:
            return {}
        settings = self.settings
        lengths = [len(part.grid_s) for part in self.spectral_parts]
        window = min(round(settings.window_s * grid.GRID_HZ), max(lengths))
        points = max(2048, 2 ** math.ceil(math.log2(1.5 * window)))
        if settings.like_kubios:
            points = max(window, KUBIOS_POINTS.get(settings.window_s, 1200))
        fft = np.zeros((len(beats_ms), points // 2 + 1))
        ar = np.zeros((len(beats_ms), spectra.AR_POINTS // 2 + 1))
        for part, length in zip(self.spectral_parts, lengths, strict=True):
            even = self._levelled(part.grid_s, part.resample(beats_ms))
            share = length / sum(lengths)
            fft += share * spectra.welch(even, window, points, covers_end=not settings.like_kubios)
            ar += share * spectra.autoregressive(even, min(settings.ar_order, length // 3))
        bridged = sum(part.bridged_s for part in self.spectral_parts) * grid.GRID_HZ / sum(lengths)
        densities = {}
        for method, density, size in (("fft", fft, points), ("ar", ar, spectra.AR_POINTS)):
            frequency_hz = np.arange(density.shape[1], dtype=float) * (grid.GRID_HZ / size)
            kept = np.interp(frequency_hz, BRIDGE_LOSS_HZ, (1, 1 - bridged))
            densities[method] = (frequency_hz, density / kept)
        return densities

    def _lomb_density(self, beats_ms: Floats) -> dict[str, tuple[Floats, Floats]]:
        """Mean density over segments of about one window, which keeps a day's recording cheap."""
        if self.series.covered_s < MIN_HF_S:
            return {}
        time_s = self.series.end_s - self.series.end_s[0]
        wanted_s = min(max(self.settings.window_s, MIN_LF_S), MAX_LOMB_SEGMENT_S)
        length_s = (time_s[-1] + 1) / max(1, round(time_s[-1] / wanted_s))
        step_hz = 1 / (2 * length_s)
        count = math.ceil(max(0.5, self.settings.hf_hz[1]) / step_hz) + 2
        cuts = np.flatnonzero(np.diff(time_s // length_s)) + 1
        total, beats = np.zeros((len(beats_ms), count)), 0
        # Each segment is levelled for its periodogram. Welch's windows are not, so the level that
        # a segment loses goes in at 0 Hz, where it is in theirs.
        drift_ms = np.zeros_like(beats_ms)
        for part in (part for part in self.parts if part.resamples):
            drift_ms[:, part.where] = self._levelled(part.knot_s, beats_ms[:, part.where])
        for segment in np.split(np.arange(len(time_s)), cuts):
            if len(segment) >= MIN_DIFFERENCES:
                rows = self._levelled(time_s[segment], beats_ms[:, segment])
                mean_rr_s = float(self.series.rr_ms[segment].mean() / 1000)
                density = spectra.lomb_scargle(time_s[segment], rows, step_hz, count, mean_rr_s)
                density[:, 0] = drift_ms[:, segment].mean(axis=1) ** 2 / (step_hz / 2)
                total += len(segment) * density
                beats += len(segment)
        return {"lomb": (step_hz * np.arange(count, dtype=float), total / beats)} if beats else {}

    def _levelled(self, time_s: Floats, rows: Floats) -> Floats:
        level: Floats = rows - rows.mean(axis=1, keepdims=True)
        if self.settings.spectrum_trend == "linear":
            ramp = time_s - time_s.mean()
            level -= np.outer(level @ ramp / (ramp @ ramp), ramp)
        return level


def _ratio(above: Floats, below: Floats) -> Floats:
    return above / below


def _first_pct(*parts: Floats) -> Floats:
    share: Floats = 100 * parts[0] / sum(parts)
    return share


def _total(*parts: Floats) -> Floats:
    total: Floats = np.sum(parts, axis=0)
    return total


def _formulas() -> dict[str, tuple[Callable[..., Floats], tuple[str, ...]]]:
    table: dict[str, tuple[Callable[..., Floats], tuple[str, ...]]] = {
        key: (np.sqrt, (key,)) for key in SQUARED
    }
    table["ln_rmssd"] = (lambda power: np.log(power) / 2, ("rmssd_ms",))
    table["sd2_sd1"] = (lambda sd2, sd1: np.sqrt(sd2 / sd1), ("sd2_ms", "sd1_ms"))
    for method in METHODS:
        vlf, lf, hf = (f"{method}.{band}_ms2" for band in ("vlf", "lf", "hf"))
        table |= {key: (_total, (key,)) for key in (vlf, lf, hf)}
        table |= {
            f"{method}.tp1_ms2": (_total, (vlf, lf, hf)),
            f"{method}.tp2_ms2": (_total, (lf, hf)),
            f"{method}.lf_hf": (_ratio, (lf, hf)),
            f"{method}.lf_nu": (_first_pct, (lf, hf)),
            f"{method}.hf_nu": (_first_pct, (hf, lf)),
            f"{method}.vlf_pct": (_first_pct, (vlf, lf, hf)),
            f"{method}.lf_pct": (_first_pct, (lf, vlf, hf)),
            f"{method}.hf_pct": (_first_pct, (hf, vlf, lf)),
        }
    return table


# For each index, its formula and the powers that it takes.
FORMULAS = _formulas()


def derive(powers: Mapping[str, Floats]) -> dict[str, Floats]:
    """Every index that these powers give. One that divides by zero is not finite."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            key: formula(*(powers[name] for name in needs))
            for key, (formula, needs) in FORMULAS.items()
            if all(name in powers for name in needs)
        }


def too_short(needed_s: float, covered_s: float) -> str:
    return f"needs {needed_s:g} s of intervals; there are {math.floor(covered_s)} s"
