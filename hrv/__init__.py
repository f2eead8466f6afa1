"""Heart rate variability from beat-to-beat intervals.

    >>> import hrv
    >>> round(hrv.analyze([800, 820, 840, 820] * 40).indices.mean_rr_ms)
    820

The public names are listed in `__init__.pyi`. They load on first use, so that importing the
package costs nothing.
"""

import lazy_loader

from hrv.release import RELEASE

__version__ = RELEASE
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
