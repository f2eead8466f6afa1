"""Synthetic video of a drawn face with known beats.

This package shares no code or constants with the analyser, so that it can test it.
"""

import lazy_loader

# On first use, so that `rppg --help` does not wait for Numba and OpenCV.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
