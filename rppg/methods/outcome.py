"""What a method makes of the traces."""

from dataclasses import dataclass

from hrv.beats import Beats
from rppg.pulse.wave import PulseWave


@dataclass(frozen=True, eq=False)
class Outcome:
    """A wave and its beats, both empty where no pulse was found.

    Attributes:
        strength_pct: RMS of the pulse in the skin's green.
        halves_correlation: Of smoothed beats, how alike they vary on the two sides of the face.
    """

    wave: PulseWave
    beats: Beats
    strength_pct: float | None = None
    halves_correlation: float | None = None
