"""Heart rate variability from video of a face.

    import rppg

    result = rppg.analyze("clip.mp4")
    result.quality.verdict, result.heart_rate_bpm, result.hrv

The stages are `extract_traces`, `pulse_wave`, `find_beats` and `hrv.analyze`. The public names are
listed in `__init__.pyi`. They load on first use, so that importing the package costs nothing.
"""

import lazy_loader

from hrv.release import RELEASE

__version__ = RELEASE
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
