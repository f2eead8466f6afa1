"""Telling a pulse from other things that repeat: a swaying picture, a lamp, a codec."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from hrv.arrays import Bools, Floats
from hrv.pulse.grid import band_pass
from hrv.pulse.loudness import calming
from hrv.pulse.rate import RatePath, follow_rate
from rppg.pulse.candidates import RATE_BAND_HZ, blood
from rppg.pulse.signals import Signals
from rppg.traces.blocks import SKIN

# Real faces showed 0.026 % or more, even when heavily compressed; noise alone stays under 0.01.
MIN_STRENGTH_PCT = 0.014
# Real faces gave red 0.2 to 0.5 and blue 0.3 to 0.9, and a codec's rounding of chroma gives
# negative shares. Light and shadow give 1 and 1, or what a change of luma alone does to the skin.
RED_SHARES = (-0.25, 0.8)
MIN_BLUE_SHARE = -0.1
MIN_TINT = 0.18
DARK_BLUE = 30  # below this level, blue is mostly noise and clipping, and is not judged
MIN_AGREEMENT = 0.75
# The lamp or the head is a pacemaker when it keeps a rhythm this clear and this large. The nod
# of each heartbeat and the pulse of a bare shoulder are far smaller.
PACEMAKER_CLARITY = 0.8
PACEMAKER_LIGHT_PCT = 0.03
PACEMAKER_MOTION_PX = 0.3
# A codec makes overtones of a pacemaker, in any colour.
LOCKED_MULTIPLES = (1, 2, 3)
MAX_LOCK = 0.7
# The pulse is absent from a stretch of this length where the skin shows under this share of it,
# by this many standard errors. Noise in the band has about this many free values a second.
LOCAL_S, MIN_GAIN_SHARE, CLEARLY_LOW, VALUES_PER_S = 5.0, 0.35, 3.5, 3.0


@dataclass(frozen=True)
class SignsOfLife:
    """How the skin changes in step with a rhythm.

    Attributes:
        strength_pct: RMS of the change in green, in the median skin block.
        red_share, blue_share: The change in those colours over that in green.
        tint: How far their sum stays under that of a colourless change.
        agreement: Share of the skin blocks that darken together.
        lock: How fixed its phase is to a lamp's or a swing's, from 0 to 1.
    """

    strength_pct: float
    red_share: float
    blue_share: float
    tint: float
    agreement: float
    lock: float

    @property
    def like_blood(self) -> bool:
        """Whether the skin darkens all over, most in green, and not in step with the room."""
        return (
            self.strength_pct > MIN_STRENGTH_PCT
            and RED_SHARES[0] < self.red_share < RED_SHARES[1]
            and self.blue_share > MIN_BLUE_SHARE
            and self.tint > MIN_TINT
            and self.agreement > MIN_AGREEMENT
            and self.lock < MAX_LOCK
        )


class LifeTest:
    """Tests rhythms against one set of signals."""

    def __init__(self, signals: Signals) -> None:
        red, green, blue = signals.skin_rgb
        self._colourless = min(2.0, green / red + green / blue)
        self._blue_is_dark = blue < DARK_BLUE
        self._blocks = signals.blocks[:, SKIN]
        loud = np.median(self._blocks[..., 1] ** 2, axis=1)
        self._weights = signals.seen * calming(loud, signals.seen, signals.rate_hz) ** 4
        motion_px = signals.motion[:, signals.motion.std(axis=0).argmax()]
        large = [
            wave
            for wave, least in (
                (100 * signals.room[:, 1], PACEMAKER_LIGHT_PCT),
                (motion_px, PACEMAKER_MOTION_PX),
            )
            if wave[signals.seen].std() > least
        ]
        paths = [follow_rate(wave, signals.seen, signals.rate_hz) for wave in large]
        self._pacemakers = [path.cycles for path in paths if path.clarity > PACEMAKER_CLARITY]

    def __call__(self, path: RatePath) -> SignsOfLife:
        weighted = path.carrier() * self._weights
        rms = np.tensordot(weighted, self._blocks, 1) / (weighted @ path.carrier()) / np.sqrt(2)
        red, green, blue = np.median(rms, axis=0).tolist()
        green = max(green, 1e-12)
        red_share, blue_share = red / green, (red if self._blue_is_dark else blue) / green
        tint = self._colourless - red_share - blue_share
        locks = [
            self._coherence(path.cycles - multiple * cycles)
            for cycles in self._pacemakers
            for multiple in LOCKED_MULTIPLES
        ]
        agreement = float((rms[:, 1] > 0).mean())
        lock = max(locks, default=0.0)
        return SignsOfLife(100 * green, red_share, blue_share, tint, agreement, lock)

    def _coherence(self, cycles: Floats) -> float:
        return float(abs(np.average(np.exp(2j * np.pi * cycles), weights=self._weights)))


def in_the_skin(pulse: Floats, colour: Floats, seen: Bools, rate_hz: float) -> Bools:
    """Where a fitted pulse also shows in the skin's plain colour, as far as noise can tell.

    Weights that are fitted to beats, and beats to the weights' wave, can agree on a stretch of
    motion. The plain colour owes nothing to either.
    """
    fitted, plain = (band_pass(v, RATE_BAND_HZ, rate_hz) for v in (pulse, blood(colour, rate_hz)))

    def local(values: Floats) -> Floats:
        mean: Floats = ndimage.uniform_filter1d(values * seen, round(LOCAL_S * rate_hz))
        return mean

    power = np.maximum(local(fitted**2), 0) + 1e-3 * np.mean(fitted**2) + 1e-100
    gain = local(fitted * plain) / power
    usual = np.percentile(gain[seen], 75)
    unexplained = np.maximum(local(plain**2) / power - gain**2, 0)
    error = np.sqrt(unexplained / (LOCAL_S * VALUES_PER_S))
    absent = (gain < MIN_GAIN_SHARE * usual) & (gain < usual - CLEARLY_LOW * error)
    present: Bools = seen & ~ndimage.maximum_filter1d(absent, round(LOCAL_S * rate_hz / 2))
    return present
