"""Beats of a contact pulse wave, by the finder that also times a face's."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hrv.beats import Beats
from hrv.errors import NoPulseError
from hrv.pulse.find import find_beats
from hrv.pulse.windows import no_beats

# A pulse holds nothing above 10 Hz. Averaging a faster signal down to this rate spares memory.
_AMPLE_RATE_HZ = 100.0


def find_pulse_beats(values: NDArray[np.floating], rate_hz: float) -> Beats:
    """The beats of evenly spaced samples, in seconds from the first; none if it has no pulse."""
    block = max(1, int(rate_hz // _AMPLE_RATE_HZ))
    wave = values[: len(values) // block * block].reshape(-1, block).mean(axis=1)
    try:
        beats = find_beats(np.arange(len(wave)) * block / rate_hz, wave)
    except NoPulseError:
        return no_beats()
    return replace(beats, time_s=beats.time_s + (block - 1) / 2 / rate_hz)
