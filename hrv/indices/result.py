"""The indices by name. A flat key such as `fft.lf_ms2` names one wherever nesting is awkward."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from hrv.arrays import Floats

METHODS = ("fft", "ar", "lomb")


@dataclass(frozen=True)
class Bands:
    """Band powers of one spectrum. TP1 is VLF + LF + HF, and TP2 is LF + HF.

    Normalised units are percentages of TP2; `_pct` values are percentages of TP1.
    """

    vlf_ms2: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    tp1_ms2: float | None = None
    tp2_ms2: float | None = None
    lf_hf: float | None = None
    lf_nu: float | None = None
    hf_nu: float | None = None
    vlf_pct: float | None = None
    lf_pct: float | None = None
    hf_pct: float | None = None
    vlf_peak_hz: float | None = None
    lf_peak_hz: float | None = None
    hf_peak_hz: float | None = None


@dataclass(frozen=True)
class Indices:
    """Every index of one recording. What could not be measured is None.

    docs/glossary.md says what each means, and docs/hrv.md how it is computed. `fft`, `ar` and
    `lomb` hold the band powers of three spectra, such as `fft.hf_ms2`.
    """

    mean_rr_ms: float | None = None
    mean_hr_bpm: float | None = None
    min_hr_bpm: float | None = None
    max_hr_bpm: float | None = None
    sdnn_ms: float | None = None
    sdann_ms: float | None = None
    sdnn_index_ms: float | None = None
    rmssd_ms: float | None = None
    ln_rmssd: float | None = None
    pnn50_pct: float | None = None
    triangular_index: float | None = None
    stress_index: float | None = None
    sd1_ms: float | None = None
    sd2_ms: float | None = None
    sd2_sd1: float | None = None
    sample_entropy: float | None = None
    dfa_alpha1: float | None = None
    dfa_alpha2: float | None = None
    breathing_rate_per_min: float | None = None
    fft: Bands = Bands()
    ar: Bands = Bands()
    lomb: Bands = Bands()

    @classmethod
    def from_flat(cls, values: Mapping[str, float]) -> Indices:
        members: dict[str, Any] = {key: values.get(key) for key in _SCALARS}
        for method in METHODS:
            members[method] = Bands(*(values.get(f"{method}.{key}") for key in BAND_KEYS))
        return cls(**members)

    def flat(self) -> dict[str, float | None]:
        """Every index under its flat key."""
        values = {key: getattr(self, key) for key in _SCALARS}
        for method in METHODS:
            values |= {f"{method}.{key}": getattr(getattr(self, method), key) for key in BAND_KEYS}
        return values

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A one-sided power spectrum.

    Attributes:
        frequency_hz: Evenly spaced frequencies.
        psd_ms2_hz: The density, less that of the timing noise where it is known.
        noise_ms2_hz: The density that was taken out, or None.
    """

    frequency_hz: Floats
    psd_ms2_hz: Floats
    noise_ms2_hz: Floats | None = None


BAND_KEYS = tuple(field.name for field in fields(Bands))
_SCALARS = tuple(field.name for field in fields(Indices) if field.name not in METHODS)
KEYS = tuple(Indices().flat())
