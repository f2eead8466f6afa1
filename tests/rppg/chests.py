"""Traces of a chest whose movement is a known formula."""

import numpy as np

from rppg.traces.traces import SAMPLE, ChestState, Traces, VideoInfo

FPS = 10


def times(duration_s):
    return np.arange(round(duration_s * FPS)) / FPS


def breathing(time_s, per_min, depth_mm=3, held=(0, 0)):
    """Empty at time 0, fullest half a breath later, and still during `held`."""
    running_s = time_s - np.clip(time_s - held[0], 0, held[1] - held[0])
    return depth_mm * np.sin(np.pi * per_min / 60 * running_s) ** 2


def chest(time_s, own_mm, *, body_mm=0, camera_mm=0, seed=0):
    """`body_mm` lifts head and chest, and `camera_mm` the room as well. No face is tracked."""
    samples = np.zeros(len(time_s), SAMPLE)
    samples["time_s"], samples["chest_state"] = time_s, ChestState.FOLLOWED
    generator = np.random.default_rng(seed)
    samples["tiles"] = 100 + generator.random(samples["tiles"].shape)
    moved_mm = generator.normal(0, 0.04, samples["chest_mm"].shape)
    shared_mm = body_mm + camera_mm
    for part, rise_mm in ((0, own_mm + shared_mm), (2, shared_mm), (3, shared_mm), (4, camera_mm)):
        moved_mm[:, part, 1] += rise_mm
    samples["chest_mm"] = moved_mm
    return Traces(samples, VideoInfo("chest"))
