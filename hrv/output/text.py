"""How numbers and users' text are written for people."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hrv.artefacts.rhythm import Rhythm

MISSING = "–"


def number(value: float | None) -> str:
    """About three significant digits, without an exponent."""
    if value is None:
        return MISSING
    decimals = min(3, max(0, 2 - math.floor(math.log10(abs(value))))) if value else 0
    return f"{value:.{decimals}f}"


def span(ends: tuple[float, float] | None) -> str:
    return "" if ends is None else f"{number(ends[0])}–{number(ends[1])}"


def band_limits(bands_hz: Mapping[str, tuple[float, float]]) -> str:
    return ", ".join(f"{band.upper()} {a:g}–{b:g}" for band, (a, b) in bands_hz.items())


def early_beats(rhythm: "Rhythm | None") -> str | None:
    """Such as `3 of 330`; None where early beats cannot be counted."""
    if rhythm is None or rhythm.early_beats is None:
        return None
    return f"{rhythm.early_beats or 'none'} of {rhythm.beats:,}"


def printable(text: str) -> str:
    """Text with nothing in it that a terminal would act on."""
    return "".join(char if char.isprintable() else " " for char in text)
