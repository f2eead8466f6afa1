"""Where an electrode was off: samples that are missing, or stuck at one value."""

import numpy as np

from hrv.arrays import Bools, Floats, Ints

# A hole this short is bridged: it cannot hide a QRS complex, which lasts 60 ms or more.
_BRIDGED_S = 0.009
# A live ECG is never still for this long.
_STUCK_S = 0.2
# A coarse converter or a simulator is, though, after every beat. Where still stretches come this
# often, only one that outlasts a heartbeat counts.
_STILL_EVERY_S, _STUCK_BETWEEN_BEATS_S = 4.0, 2.0


def stretches(marked: Bools) -> Ints:
    """The start and end of each run of marked samples, one run a row."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def lead_off(values: Floats, rate_hz: float) -> Bools:
    """Which samples hold no signal."""
    holes = stretches(~np.isfinite(values))
    still = stretches(np.append(False, values[1:] == values[:-1]))
    still = still[np.diff(still)[:, 0] >= _STUCK_S * rate_hz]
    if len(still) * _STILL_EVERY_S * rate_hz > len(values):
        still = still[np.diff(still)[:, 0] >= _STUCK_BETWEEN_BEATS_S * rate_hz]
    off = np.zeros(len(values), bool)
    for start, end in holes[np.diff(holes)[:, 0] > _BRIDGED_S * rate_hz]:
        off[start:end] = True
    for start, end in still:
        off[start - 1 : end] = True
    return off
