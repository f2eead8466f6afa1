"""The one question that every reader and every array must pass: are these heartbeats?"""

import numpy as np

from hrv.arrays import Floats
from hrv.errors import HrvError


def check_heartbeats(rr_ms: Floats) -> None:
    """Refuse an array that is not one interval a beat, and say what it is.

    Raises:
        HrvError: The values are something other than intervals.
    """
    if len(rr_ms) > 100 and (np.diff(rr_ms) > 0).all():
        raise HrvError("the values keep rising, as beat times do; pass their differences in ms")
