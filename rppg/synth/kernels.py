"""The work on every pixel of every frame: compiled where Numba is installed, else on arrays."""

from typing import TYPE_CHECKING

from hrv.compiling import numba_loads
from rppg.synth.array_kernels import NOISE_BAND_ROWS

if TYPE_CHECKING or not numba_loads():
    from rppg.synth.array_kernels import denoise, expose, place, shade, to_yuv420
else:
    from rppg.synth.compiled_kernels import denoise, expose, place, shade, to_yuv420

__all__ = ["NOISE_BAND_ROWS", "denoise", "expose", "place", "shade", "to_yuv420"]
