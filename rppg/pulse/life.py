"""Telling a pulse from other things that repeat: a swaying picture, a lamp, a codec.

A pulse is known by its colour. Where denoising or a codec has flattened the colour, the pulse is
left in the brightness alone, and must show by other signs that it is alive.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.interpolate import make_interp_spline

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
# Without the colour of blood, a rhythm must be stronger and darken nearly all the skin.
COLOURLESS_STRENGTH_PCT, COLOURLESS_AGREEMENT = 0.022, 0.9
# Its red and blue may pass those of a change in luma alone by this share of its green.
MAX_OVER_LUMA = 0.3
# Light changes hair and clothes about as much as skin. A pulse reaches them only through the
# ears and neck that share their blocks.
MAX_SURROUND_SHARE = 0.5
# Blood arrives faster than it leaves. A sawtooth has a skew of 0.5, and a lamp or a swing has 0.
MIN_SKEW = 0.09
# Failing that, its rate must wander as a lamp's does not, and be too clear for noise to make it.
MAX_STEADINESS, WANDERING_CLARITY = 0.7, 0.75
# A rhythm belongs to the key frames when it keeps step with one of their first overtones, and
# their jump could make this share of it. An upstroke that falls on them makes about 0.2.
MAX_KEY_OVERTONE, MIN_KEY_LOCK, MAX_KEY_SHARE = 4, 0.5, 0.6
# The lamp or the head is a pacemaker when it keeps a rhythm this clear and this large. The nod
# of each heartbeat and the pulse of a bare shoulder are far smaller.
PACEMAKER_CLARITY = 0.8
PACEMAKER_LIGHT_PCT = 0.03
PACEMAKER_MOTION_PX = 0.3
# A codec makes overtones of a pacemaker, in any colour, and may follow only every other cycle.
LOCKED_MULTIPLES = (0.5, 1, 2, 3)
MAX_LOCK = 0.7
# Less of a lock or a jump is enough where the rhythm shows around the face as well.
MAX_LOCK_IN_SURROUND, MAX_KEY_SHARE_IN_SURROUND = 0.45, 0.4
# A codec also blends a pacemaker and its key frames into a rhythm that passes from one to the
# other, and keeps step with neither. Such a blend is less clear than this.
BLEND_CLARITY = 0.75
# So is what it makes of a sway, which is larger around the face than real faces have shown.
MAX_UNCLEAR_SURROUND_SHARE = 1.3
# A lamp that drifts has no clear rhythm of its own. It is still the cause of one that holds this
# share of the room's changes, and is this large there beside its size in the skin. With no room in
# view the face's surround stands in, which has some pulse of its own.
LAMP_POWER_SHARE, LAMP_IN_ROOM, LAMP_IN_SURROUND = 0.4, 0.4, 0.7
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
        lock: How fixed its phase is to a lamp's or a swing's, from 0 to 1; 0 without either.
        in_the_light: Whether the room's light has the same rhythm.
        over_luma: How far red or blue passes its share in a change of luma alone.
        surround_share: The change around the face over that in the skin.
        skew: The second harmonic's part that steepens the rise, over the fundamental.
        wanders: Whether its rate is clear and yet not constant.
        key_share: How much of it the key frames could make; 0 unless it keeps step with them.
        unclear: Whether it is too unclear to rule out a codec's blend of other rhythms.
    """

    strength_pct: float
    red_share: float
    blue_share: float
    tint: float
    agreement: float
    lock: float
    in_the_light: bool
    over_luma: float
    surround_share: float
    skew: float
    wanders: bool
    key_share: float
    unclear: bool

    @property
    def alive(self) -> bool:
        """Whether it is like a pulse, and in step with neither the room nor the codec."""
        return self._own_rhythm and (self.like_blood or self._like_flattened_blood)

    @property
    def _own_rhythm(self) -> bool:
        if self.in_the_light:
            return False
        if self.surround_share < MAX_SURROUND_SHARE:
            return self.lock < MAX_LOCK and self.key_share < MAX_KEY_SHARE
        if self.unclear:
            alone = self.lock == self.key_share == 0
            return alone and self.surround_share < MAX_UNCLEAR_SURROUND_SHARE
        return self.lock < MAX_LOCK_IN_SURROUND and self.key_share < MAX_KEY_SHARE_IN_SURROUND

    @property
    def like_blood(self) -> bool:
        """Whether the skin darkens all over, and most in green."""
        return (
            self.strength_pct > MIN_STRENGTH_PCT
            and RED_SHARES[0] < self.red_share < RED_SHARES[1]
            and self.blue_share > MIN_BLUE_SHARE
            and self.tint > MIN_TINT
            and self.agreement > MIN_AGREEMENT
        )

    @property
    def _like_flattened_blood(self) -> bool:
        """Whether the skin, and only the skin, darkens with the shape or the rhythm of a pulse."""
        return (
            self.strength_pct > COLOURLESS_STRENGTH_PCT
            and self.agreement > COLOURLESS_AGREEMENT
            and min(self.red_share, self.blue_share) > 0
            and self.over_luma < MAX_OVER_LUMA
            and self.surround_share < MAX_SURROUND_SHARE
            and (self.skew > MIN_SKEW or self.wanders)
        )


class LifeTest:
    """Tests rhythms against one set of signals."""

    def __init__(self, signals: Signals) -> None:
        red, green, blue = signals.skin_rgb
        self._signals = signals
        self._luma_shares = np.array([green / red, green / blue])
        self._blue_is_dark = blue < DARK_BLUE
        self._blocks = signals.blocks[:, SKIN]
        self._green = np.median(self._blocks[..., 1], axis=1)
        loud = np.median(self._blocks[..., 1] ** 2, axis=1)
        self._weights = signals.seen * calming(loud, signals.seen, signals.rate_hz) ** 4
        light, self._lamp_share = signals.room[:, 1], LAMP_IN_ROOM
        if not light.any():
            light, self._lamp_share = signals.lit_surround, LAMP_IN_SURROUND
        self._light = band_pass(light, RATE_BAND_HZ, signals.rate_hz)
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
        tint = min(2.0, self._luma_shares.sum()) - red_share - blue_share
        locks = [
            self._coherence(path.cycles - multiple * cycles)
            for cycles in self._pacemakers
            for multiple in LOCKED_MULTIPLES
        ]
        turning = self._weights * np.exp(-2j * np.pi * path.cycles)
        skin, surround = (
            abs(turning @ wave) for wave in (self._signals.lit_skin, self._signals.lit_surround)
        )
        # How well the phase keeps step with the best tone of constant pitch.
        steadiness = float(
            np.abs(np.fft.fft(turning, 4 * len(turning))).max() / self._weights.sum()
        )
        return SignsOfLife(
            strength_pct=100 * green,
            red_share=red_share,
            blue_share=blue_share,
            tint=tint,
            agreement=float((rms[:, 1] > 0).mean()),
            lock=max(locks, default=0.0),
            in_the_light=self._in_the_light(turning, skin),
            over_luma=float(((red_share, blue_share) - self._luma_shares).max()),
            surround_share=surround / (skin + 1e-30),
            skew=self._skew(path),
            wanders=path.clarity > WANDERING_CLARITY and steadiness < MAX_STEADINESS,
            key_share=self._key_share(path, 100 * green),
            unclear=path.clarity < BLEND_CLARITY,
        )

    def _in_the_light(self, turning: NDArray[np.complex128], in_skin: float) -> bool:
        in_light = abs(turning @ self._light)
        whole = self._weights.sum() * (self._weights @ self._light**2) / 2
        return bool(
            in_light > self._lamp_share * in_skin and in_light**2 > LAMP_POWER_SHARE * whole
        )

    def _skew(self, path: RatePath) -> float:
        turning = np.exp(-2j * np.pi * path.cycles)
        first, second = (self._weights * turning**n @ self._green for n in (1, 2))
        # A fast rise is cos φ - s sin 2φ, whose second harmonic leads by a quarter of its turn.
        return float((second * np.exp(-2j * np.angle(first))).imag / (abs(first) + 1e-30))

    def _key_share(self, path: RatePath, strength_pct: float) -> float:
        if (keys := self._signals.key_frames) is None:
            return 0.0
        overtone = round(np.median(np.diff(keys.time_s)) / path.period_s(self._signals.seen))
        count = np.arange(len(keys.time_s))
        key_cycles = make_interp_spline(keys.time_s, count, k=1)(self._signals.time_s)
        lock = self._coherence(path.cycles - overtone * key_cycles)
        if not 1 <= overtone <= MAX_KEY_OVERTONE or lock < MIN_KEY_LOCK:
            return 0.0
        # The RMS of that overtone in a sawtooth with this jump.
        return float(keys.jump_pct / (np.pi * overtone * np.sqrt(2)) / strength_pct)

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
