"""A scene looks the same with and without Numba."""

from itertools import islice

import numpy as np
import pytest

from rppg.synth import Scene, array_kernels, frames, kernels

compiled_kernels = pytest.importorskip("rppg.synth.compiled_kernels", reason="Numba is absent")


def made(monkeypatch, twins, scene):
    for name in ("shade", "place", "expose"):
        monkeypatch.setattr(kernels, name, getattr(twins, name))
    return np.array([image for _, image in islice(frames(scene, start_s=1), 6)], int)


@pytest.mark.parametrize(
    "options",
    [{}, {"roll_deg": 70, "turns_per_min": 15, "light": 3}, {"second_face_bpm": 80, "light": 0.05}],
)
def test_the_frames_differ_only_by_rounding(monkeypatch, options):
    scene = Scene(width=160, height=122, noise=3, **options)
    apart = made(monkeypatch, array_kernels, scene) - made(monkeypatch, compiled_kernels, scene)
    # Older OpenCV errs by a 64th of a pixel, on edges of 255 levels.
    assert np.abs(apart).max() <= 5
    assert np.abs(apart).mean() < 0.03


def test_so_do_the_recorders_planes():
    rgb = np.random.default_rng(0).integers(100, 140, (24, 32 * 3), dtype=np.uint8)
    results = []
    for twins in (array_kernels, compiled_kernels):
        planes = [np.empty(shape, np.uint8) for shape in ((24, 32), (12, 16), (12, 16))]
        twins.to_yuv420(rgb, *planes)
        smoothed, memory = rgb.copy(), rgb[::-1].astype(np.float32)
        twins.denoise(smoothed, memory, 6.0, 9.0)
        results.append(np.concatenate([each.ravel() for each in (*planes, smoothed, memory)]))
    apart = np.abs(results[0] - results[1])
    assert apart.max() <= 1
    assert apart.mean() < 0.01
