"""Putting unevenly timed frames on an even grid, and filtering there."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal
from scipy.interpolate import make_interp_spline

from hrv.arrays import Bools, Floats

# A longer hole could hide a whole upstroke, so it is a gap and is not bridged.
MAX_HOLE_S = 0.35
# The pulse has nothing above 10 Hz, so faster video is averaged down to at most this rate.
MAX_GRID_HZ = 40.0
MIN_RATE_HZ = 9.5  # 10 a second, with slack; slower cannot show the fastest pulse
MIN_DURATION_S = 5.0  # a few beats, the least that shows a rhythm
PULSE_BAND_HZ = (0.45, 9.0)
SAME_TIME_S = 1e-4
NYQUIST_SHARE = 0.9  # a filter's edge stays this far below half the sample rate
# A spline swings wildly through two samples much closer than their neighbours.
CROWDED_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class Grid:
    """Even times that span some frames. `seen` is False in the gaps between their stretches."""

    time_s: Floats
    rate_hz: float
    seen: Bools
    frame_time_s: Floats
    opens: Bools
    frames_per_step: int

    @classmethod
    def over(cls, frame_time_s: Floats, opens: Bools | None = None) -> Grid:
        """`opens` marks the first frame of each stretch; without it there is one stretch."""
        if opens is None:
            opens = np.arange(len(frame_time_s)) == 0
        frames_hz = frame_rate_hz(frame_time_s)
        frames_per_step = int(np.ceil(frames_hz / MAX_GRID_HZ))
        rate_hz = frames_hz / frames_per_step
        steps = int((frame_time_s[-1] - frame_time_s[0] + SAME_TIME_S) * rate_hz) + 1
        time_s = frame_time_s[0] + np.arange(steps) / rate_hz
        following = np.searchsorted(frame_time_s, time_s - SAME_TIME_S).clip(max=len(opens) - 1)
        seen = ~opens[following] | (frame_time_s[following] < time_s + SAME_TIME_S)
        return cls(time_s, rate_hz, seen, frame_time_s, opens, frames_per_step)

    def resample(self, values: NDArray[Any]) -> Floats:
        """Values given frame by frame, along the first axis, at the grid's times."""
        fine_hz = self.rate_hz * self.frames_per_step
        fine_s = self.time_s[0] + np.arange(len(self.time_s) * self.frames_per_step) / fine_hz
        fine: Floats = np.asarray(values, np.float64)
        if len(fine_s) != len(fine) or np.abs(fine_s - self.frame_time_s).max() > SAME_TIME_S:
            apart = np.diff(self.frame_time_s, prepend=-np.inf) > CROWDED_SHARE / fine_hz
            starts = np.flatnonzero(apart)
            counts = np.diff(starts, append=len(apart))
            time_s = np.add.reduceat(self.frame_time_s, starts) / counts
            merged = (np.add.reduceat(fine, starts).T / counts).T
            fine = make_interp_spline(time_s, merged)(np.clip(fine_s, time_s[0], time_s[-1]))
        if self.frames_per_step > 1:
            start = fine[0]
            fine = (
                signal.resample_poly(fine - start, 1, self.frames_per_step, padtype="edge") + start
            )
        return fine

    def band_passed(self, values: Floats, band_hz: tuple[float, float]) -> Floats:
        """Resampled and filtered, with the stretches joined end to end, and zero in the gaps."""
        change = np.diff(values, axis=0, prepend=values[:1])
        change[self.opens] = 0
        even = self.resample(change.cumsum(axis=0))
        change = np.diff(even, axis=0, prepend=even[:1])
        change[~(self.seen & np.roll(self.seen, 1))] = 0
        filtered = band_pass(change.cumsum(axis=0), band_hz, self.rate_hz)
        filtered[~self.seen] = 0
        return filtered


def frame_rate_hz(time_s: Floats) -> float:
    """The rate at which frames usually come. Dropped frames do not lower it."""
    steps_s = np.diff(time_s)
    # Not the median itself: stamps in whole milliseconds would read 30 a second as 30.3.
    usual = steps_s[steps_s < 1.6 * np.percentile(steps_s, 60)]
    # Frames that are stamped in bursts come no faster for it.
    unbroken = steps_s[steps_s <= max(MAX_HOLE_S, usual.max())]
    in_bursts = usual.mean() < CROWDED_SHARE * unbroken.mean()
    return float(1 / (unbroken if in_bursts else usual).mean())


def band_pass(values: Floats, band_hz: tuple[float, float], rate_hz: float) -> Floats:
    """Second-order Butterworth band-pass along the first axis, run both ways for zero phase."""
    low_hz, high_hz = band_hz[0], min(band_hz[1], NYQUIST_SHARE * rate_hz / 2)
    padding = min(len(values) - 1, round(2 * rate_hz / low_hz))
    filtered: Floats = signal.sosfiltfilt(
        _butterworth(low_hz, high_hz, rate_hz), values, axis=0, padlen=padding
    )
    return filtered


@lru_cache(maxsize=64)
def _butterworth(low_hz: float, high_hz: float, rate_hz: float) -> Floats:
    sections: Floats = signal.butter(2, (low_hz, high_hz), "bandpass", fs=rate_hz, output="sos")
    return sections
