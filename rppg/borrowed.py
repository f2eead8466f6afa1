"""Names of `hrv` that `rppg` offers too. A lazy stub can name only its own package's modules."""

from hrv.errors import HrvError, NoPulseError
from hrv.pulse.find import find_beats

__all__ = ["HrvError", "NoPulseError", "find_beats"]
