"""Leaving out the frames that a recorder repeated because the camera was slower than it.

A repeat shows an earlier moment under a later time, which moves the beats. After lossy encoding
it is no longer an exact copy, but it changes far less than the frames around it.

The frames that remain may have been taken when they are stamped, if others were lost between
them. Or a camera of 24 frames a second took them evenly, and the recorder rounded each to its own
grid of 30. Smooth changes in the picture tell which: only in the first case do they go twice as
far in a step that is stamped twice as long.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from hrv.arrays import Bools, Floats
from hrv.pulse.grid import frame_rate_hz
from rppg.traces.blocks import SKIN
from rppg.traces.traces import Samples, Traces

# A repeat changes by under this share of what new frames nearby do. A codec's cheapest frames
# change by about a fifth of it.
MAX_CHANGE_SHARE = 0.07
# New frames are judged by this percentile of so many frames, so three in four may be repeats.
NEARBY_FRAMES, NEW_PERCENTILE = 13, 85
STILL_LEVELS = 1e-3  # a smaller change is rounding, and no measure of anything
# A slow camera repeats in a cycle of up to this many frames: 25 in 30 has one of six.
LONGEST_CYCLE = 6
# The codec disguises some repeats. A frame is taken for one when, of this many cycles on each
# side, this many have a repeat in its place.
CYCLES_AROUND, MIN_VOTES = 8, 2
# There is a cycle when a repeat is followed by another, one cycle on, this often, and this many
# times as often as by chance.
MIN_RECURRENCE, MIN_OVER_CHANCE = 0.5, 1.25
# Fewer are frames that a starved codec happened to skip, and too few to move the beats.
MIN_REPEATED_SHARE = 0.04
# Rounding shows as long steps among short ones: a fifth at 25 in 30, and half at 20 in 30.
LONG_SHARES = (0.1, 0.6)
EVEN_OVER_FRAMES = 6  # SD of the window over which a camera's rate is taken as constant
# Changes follow true stamps fully. Through a codec they follow rounded ones by up to half.
STAMPS_TRUE_FROM = 0.7


def without_repeats(traces: Traces) -> Traces:
    """The traces of the frames that the camera really took."""
    repeated = _repeated(traces)
    if not repeated.any():
        return traces
    samples = traces.samples[~repeated]
    # A key frame's step shows in the next frame that is kept.
    keys_so_far = np.cumsum(traces.samples["key_frame"])[~repeated]
    samples["key_frame"] = np.diff(keys_so_far, prepend=0) > 0
    samples["time_s"] = _capture_times_s(samples, 1 / frame_rate_hz(traces.time_s))
    return replace(traces, samples=samples)


def _capture_times_s(samples: Samples, slot_s: float) -> Floats:
    """The stamps, or the even times that they were rounded from, whichever the picture follows."""
    stamps_s: Floats = samples["time_s"]
    steps_s = np.diff(stamps_s)
    long_share = np.mean(steps_s > 1.5 * slot_s)
    if len(steps_s) < 4 * EVEN_OVER_FRAMES or not LONG_SHARES[0] < long_share < LONG_SHARES[1]:
        return stamps_s
    off_line_s = stamps_s - np.linspace(stamps_s[0], stamps_s[-1], len(stamps_s))
    rounding_s = off_line_s - ndimage.gaussian_filter1d(
        off_line_s, EVEN_OVER_FRAMES, mode="nearest"
    )
    # Rounding is under half a slot, which also keeps the frames in their order.
    rounding_s = np.clip(rounding_s, -0.45 * slot_s, 0.45 * slot_s)
    even_s: Floats = stamps_s - rounding_s

    values = np.column_stack([samples["pose"][:, :, 2], samples["blocks"][:, SKIN, 1].mean(axis=1)])
    change = np.diff(values, axis=0)[1:-1]
    # The speed comes from the frames on either side, so that it shares no noise with the change.
    speed = (values[3:] - values[:-3]) / (even_s[3:] - even_s[:-3])[:, None]
    in_view = ndimage.minimum_filter1d(samples["tracked"], 5)[1:-2, None]
    # Each pair of frames has one vote in each trace, so that a jerk does not decide.
    travelled_s = in_view * change * speed / (speed**2 + np.median(speed**2, axis=0) + 1e-30)
    travelled_s = np.clip(travelled_s, -slot_s, 4 * slot_s).mean(axis=1)
    longer_s = np.diff(rounding_s)[1:-1]
    # Both are the relative change in a step's travel for a given rounding: as seen, and if the
    # stamps were true.
    seen = (travelled_s - travelled_s.mean()) @ longer_s * steps_s.mean()
    if_true = travelled_s.mean() * (longer_s @ longer_s)
    return even_s if seen < STAMPS_TRUE_FROM * if_true else stamps_s


def _repeated(traces: Traces) -> Bools:
    if len(traces) < NEARBY_FRAMES:
        return np.zeros(len(traces), bool)
    face, room = (_change_share(traces.samples[name]) for name in ("blocks", "tiles"))
    repeated: Bools = np.sqrt(np.where(traces.tracked, face, room) * room) < MAX_CHANGE_SHARE
    if repeated.mean() < MIN_REPEATED_SHARE:
        return np.zeros(len(traces), bool)
    repeated |= _due_by_cycle(repeated)
    repeated &= ~traces.samples["after_break"]
    repeated[0] = False
    return repeated


def _change_share(colours: NDArray[np.float32]) -> Floats:
    """How much the median patch changed in each frame, over what it does in new frames nearby."""
    green = colours[..., 1]
    change = np.median(np.abs(np.diff(green, axis=0, prepend=green[1:2])), axis=1) + STILL_LEVELS
    share: Floats = change / ndimage.percentile_filter(change, NEW_PERCENTILE, NEARBY_FRAMES)
    return share


def _due_by_cycle(repeated: Bools) -> Bools:
    """The frames whose place in the cycle holds a repeat, on both sides of them."""
    cycles = range(2, LONGEST_CYCLE + 1)
    recurrence, cycle = max(
        ((repeated[n:] & repeated[:-n]).sum() / repeated.sum(), n) for n in cycles
    )
    if recurrence < max(MIN_RECURRENCE, MIN_OVER_CHANCE * repeated.mean()):
        return repeated
    shifts = cycle * np.arange(1, CYCLES_AROUND + 1)
    padded, frames = np.pad(repeated, shifts[-1]), np.arange(len(repeated)) + shifts[-1]
    before, after = (padded[frames + side * shifts[:, None]].sum(axis=0) for side in (-1, 1))
    due: Bools = np.minimum(before, after) >= MIN_VOTES
    return due
