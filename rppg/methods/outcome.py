"""What a method makes of the traces."""

from dataclasses import dataclass

from hrv.beats import Beats
from rppg.pulse.wave import PulseWave


@dataclass(frozen=True, eq=False)
class Outcome:
    """A wave and its beats, both empty where no pulse was found.

    Attributes:
        strength_pct: RMS of the pulse in the skin's green.
    """

    wave: PulseWave
    beats: Beats
    strength_pct: float | None = None
