"""Every choice that changes a result, and the named presets of those choices."""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import Any

from hrv.errors import HrvError

# The five levels of Kubios's threshold correction, as they hold at 60 bpm.
THRESHOLDS_MS = {
    "threshold-very-low": 450.0,
    "threshold-low": 350.0,
    "threshold-medium": 250.0,
    "threshold-strong": 150.0,
    "threshold-very-strong": 50.0,
}
ARTEFACT_RULES = ("none", "cautious", "iqr", "lipponen", *THRESHOLDS_MS)
# A shorter window cannot hold one cycle of the slowest LF wave.
MIN_WINDOW_S = 25.0
# Past this the detrending equations lose their precision; the trend is a straight line by then.
MAX_LAMBDA = 1e6
MAX_AR_ORDER = 64
MAX_BAND_HZ = 1.0


@dataclass(frozen=True)
class Settings:
    """How indices are computed.

    Attributes:
        preset: The preset that these settings started from.
        artefacts: The artefact rule: `none`, `cautious`, `iqr`, `lipponen`, or a level such as
            `threshold-medium`.
        detrend_lambda: Smoothness-priors λ at 4 Hz, applied before every index but the means.
        spectrum_trend: What is removed before a spectrum: the `mean` or a `linear` trend.
        window_s: Length of a Welch window and of a Lomb-Scargle segment.
        like_kubios: Follow Kubios's habits: leave out what remains after the last whole Welch
            window or block of 1000 beats, move band limits up to a frequency bin, and take DFA
            over 4-16 and 17-64 beats in long recordings.
        ar_order: Order of the autoregressive model.
        vlf_hz, lf_hz, hf_hz: Band limits.
        vlf_min_s: The shortest recording that gives VLF.
    """

    preset: str = "default"
    artefacts: str = "cautious"
    detrend_lambda: float | None = None
    spectrum_trend: str = "mean"
    window_s: float = 300.0
    like_kubios: bool = False
    ar_order: int = 16
    vlf_hz: tuple[float, float] = (0.0, 0.04)
    lf_hz: tuple[float, float] = (0.04, 0.15)
    hf_hz: tuple[float, float] = (0.15, 0.4)
    vlf_min_s: float = 290.0

    def __post_init__(self) -> None:
        if self.artefacts not in ARTEFACT_RULES:
            rules = ", ".join(ARTEFACT_RULES)
            raise HrvError(f"unknown artefact rule {self.artefacts!r}; choose from {rules}")
        if self.detrend_lambda is not None and not 1 <= self.detrend_lambda <= MAX_LAMBDA:
            raise HrvError(f"detrend must be 'none' or a lambda from 1 to {MAX_LAMBDA:.0f}")
        if self.spectrum_trend not in ("mean", "linear"):
            raise HrvError("spectrum_trend must be 'mean' or 'linear'")
        if not MIN_WINDOW_S <= self.window_s < math.inf:
            raise HrvError(f"the window must be {MIN_WINDOW_S:g} s or longer")
        if not isinstance(self.ar_order, int) or not 2 <= self.ar_order <= MAX_AR_ORDER:
            raise HrvError(f"ar_order must be a whole number from 2 to {MAX_AR_ORDER}")
        if not all(0 <= low < high <= MAX_BAND_HZ for low, high in self.bands_hz.values()):
            raise HrvError(f"each band must rise from low to high within 0-{MAX_BAND_HZ:g} Hz")
        if not 0 < self.vlf_min_s < math.inf:
            raise HrvError("vlf_min_s must be above 0")

    @property
    def bands_hz(self) -> dict[str, tuple[float, float]]:
        return {"vlf": self.vlf_hz, "lf": self.lf_hz, "hf": self.hf_hz}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Settings":
        """Read settings as `to_dict` writes them. What is left out keeps its default."""
        if unknown := set(values) - {field.name for field in fields(cls)}:
            raise HrvError(f"unknown setting {min(unknown)!r}")
        typed: dict[str, Any] = {
            key: tuple(value) if isinstance(value, list) else value for key, value in values.items()
        }
        return cls(**typed)

    def to_dict(self) -> dict[str, Any]:
        return {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(self).items()}


@cache
def presets() -> dict[str, Settings]:
    """The presets by name."""
    tables = tomllib.loads(files("hrv").joinpath("presets.toml").read_text("utf-8"))
    return {name: Settings.from_dict({"preset": name, **table}) for name, table in tables.items()}


def choose_settings(
    preset: str | Settings | None = None,
    *,
    artefacts: str | None = None,
    detrend: float | str | None = None,
    window_s: float | None = None,
    bands_hz: Mapping[str, tuple[float, float] | None] | None = None,
) -> Settings:
    """A preset with overrides. None keeps the preset's choice; `detrend="none"` turns it off."""
    preset = "default" if preset is None else preset
    settings = preset if isinstance(preset, Settings) else presets().get(preset.lower())
    if settings is None:
        raise HrvError(f"unknown preset {preset!r}; choose from {', '.join(presets())}")
    if artefacts is not None:
        settings = replace(settings, artefacts=artefacts.lower())
    if window_s is not None:
        settings = replace(settings, window_s=float(window_s))
    if given := {band: ends for band, ends in (bands_hz or {}).items() if ends is not None}:
        settings = _with_bands(settings, given)
    if isinstance(detrend, str) and detrend.lower() == "none":
        return replace(settings, detrend_lambda=None, spectrum_trend="mean")
    if detrend is not None:
        try:
            return replace(settings, detrend_lambda=float(detrend))
        except ValueError:
            raise HrvError(f"detrend must be 'none' or a number, not {detrend!r}") from None
    return settings


def _with_bands(settings: Settings, given: Mapping[str, tuple[float, float]]) -> Settings:
    if unknown := set(given) - set(settings.bands_hz):
        raise HrvError(f"unknown band {min(unknown)!r}; choose from {', '.join(settings.bands_hz)}")
    try:
        limits: dict[str, Any] = {
            f"{band}_hz": (float(a), float(b)) for band, (a, b) in given.items()
        }
    except (TypeError, ValueError):
        raise HrvError("a band must be two frequencies in Hz, the lower first") from None
    settings = replace(settings, **limits)
    for (lower, (_, top_hz)), (upper, (bottom_hz, _)) in pairwise(settings.bands_hz.items()):
        if top_hz > bottom_hz:
            raise HrvError(
                f"{lower.upper()} ends at {top_hz:g} Hz and {upper.upper()} starts at "
                f"{bottom_hz:g}, so power would count twice; set both --{lower} and --{upper}"
            )
    return settings
