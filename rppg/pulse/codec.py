"""The marks that a codec leaves: a rhythm of key frames, and doubt about the timing noise.

A codec that is short of bits holds each patch of skin still, then steps it. The steps line up
into a beat that looks sharp and is misplaced, and the wave cannot show by how much.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hrv.arrays import Floats
from rppg.traces.blocks import SKIN
from rppg.traces.traces import Traces

LUMA = np.array([0.299, 0.587, 0.114])
# The 90th percentile of sensor noise's size over its median. Holding and stepping raise it.
NORMAL_RATIO = 2.44
# A codec counts as wholly starved below the first of these, and not at all above the second.
BITS_PER_PIXEL = (0.1, 0.9)
# In a starved codec, the logarithm of the true noise over the wave's: its mean and its SD, each
# without stepping and for each unit of it. Sized on synthetic video through everyday recorders.
UNDERSTATED, UNDERSTATED_PER_STEPPING = 0.2, 1.0
SPREAD, SPREAD_PER_STEPPING = 0.25, 0.5
# Key frames that come faster than any heart, or too seldom to repeat, make no rhythm.
MIN_KEY_SPACING_S, MIN_KEY_FRAMES = 0.25, 3


@dataclass(frozen=True, eq=False)
class KeyFrames:
    """Between key frames a codec lets the skin's colour drift, and at each one it jumps back.

    Attributes:
        time_s: When they came.
        jump_pct: The size of the mean jump in the skin's green, into a key frame or out of it.
    """

    time_s: Floats
    jump_pct: float

    @classmethod
    def of(cls, traces: Traces) -> KeyFrames | None:
        """None where the key frames make no rhythm."""
        tracked = np.flatnonzero(traces.tracked)
        at = np.flatnonzero(traces.samples["key_frame"][tracked])
        time_s = traces.time_s[tracked[at]]
        if len(at) < MIN_KEY_FRAMES or np.median(np.diff(time_s)) < MIN_KEY_SPACING_S:
            return None
        at = at[(at > 0) & (at < len(tracked) - 1)]
        green = traces.blocks[tracked[at[:, None] + np.arange(-1, 2)]][..., SKIN, 1].mean(axis=2)
        jumps = np.diff(green).mean(axis=0) / max(green.mean(), 1)
        return cls(time_s, 100 * float(np.abs(jumps).max()))


def stepping(traces: Traces) -> float:
    """0 under sensor noise, and about 1 where the codec holds the skin still most of the time."""
    luma = traces.blocks[:, SKIN][traces.tracked] @ LUMA
    # A repeated frame says nothing of the codec.
    luma = luma[np.diff(luma, axis=0, prepend=np.inf).any(axis=1)]
    if len(luma) < 3:
        return 0.0
    usual, large = np.percentile(np.abs(np.diff(luma, 2, axis=0)), [50, 90], axis=0)
    return math.log(max(float(np.median(large / np.maximum(usual, 1e-3))) / NORMAL_RATIO, 1))


def codec_doubt(stepped: float, bits_per_pixel: float | None) -> tuple[float, float]:
    """The likely factor on the wave's timing noise, and the relative error of that factor."""
    starved = 0.0
    if bits_per_pixel:
        starved = float(np.interp(np.log(bits_per_pixel), np.log(BITS_PER_PIXEL), (1, 0)))
    factor = math.exp(starved * (UNDERSTATED + UNDERSTATED_PER_STEPPING * stepped))
    return factor, math.hypot(starved * SPREAD, SPREAD_PER_STEPPING * stepped)
