"""R peaks of an ECG: found by SleepECG, timed below one sample, and screened for noise."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hrv.arrays import Floats, Ints
from hrv.beats import Beats
from hrv.errors import HrvError
from hrv.pulse.windows import join, no_beats, windows
from hrv.signals.complexes import time_complexes
from hrv.signals.contact import lead_off, stretches
from hrv.signals.leads import Lead
from hrv.signals.marks import true_beats, with_broad_beats
from hrv.signals.screen import is_ecg, screen

# A QRS complex reaches past 30 Hz, so a slower recorder cannot show where it is.
MIN_RATE_HZ = 64.0
# The detector learns its thresholds from the first two seconds.
_SHORTEST_S = 3.0
# Artefacts are cut to this many usual heights, or the detector goes blind after each.
_CEILING = 2.0
# A mark on a P wave blinds the detector to the QRS complex that follows within this time.
_BLIND_S = 0.19


def find_r_peaks(values: NDArray[np.floating], rate_hz: float) -> Beats:
    """Find the beats of one ECG lead, ectopic ones included. Lead-off and noise become gaps.

    Detection is SleepECG's version of Pan and Tompkins (1985), doi:10.1109/TBME.1985.325532.

    Args:
        values: Evenly spaced samples, either way up and in any unit. NaN marks a missing one.
        rate_hz: Samples a second.

    Returns:
        The beats, in seconds from the first sample. There are none if the signal is no ECG.

    Raises:
        HrvError: The rate is too low for an ECG.
    """
    if rate_hz < MIN_RATE_HZ:
        raise HrvError(
            f"an ECG needs at least {MIN_RATE_HZ:g} samples a second, and this has {rate_hz:.3g};"
            " check --rate and --signal"
        )
    parts = []
    for window in windows(0.0, len(values) / rate_hz):
        first, last = (
            int(np.clip(time_s * rate_hz, 0, len(values)))
            for time_s in (window.start_s, window.end_s)
        )
        beats = _window_beats(values[first:last].astype(np.float64), rate_hz) or no_beats()
        parts.append((window, replace(beats, time_s=beats.time_s + first / rate_hz)))
    return replace(join(parts), timing_sd_ms=None)


def _window_beats(values: Floats, rate_hz: float) -> Beats | None:
    off = lead_off(values, rate_hz)
    live = values[~off & np.isfinite(values)]
    if len(live) < _SHORTEST_S * rate_hz or np.ptp(live) == 0:
        return None
    lead = Lead.filtered(values, off, rate_hz)
    marks = _detect(lead)
    if len(marks) < 3 or not is_ecg(lead, marked := time_complexes(lead, marks)):
        return None
    return screen(lead, with_broad_beats(lead, true_beats(lead, marked)))


def _detect(lead: Lead) -> Ints:
    from sleepecg.heartbeats import detect_heartbeats

    block = round(_SHORTEST_S / 2 * lead.rate_hz)  # long enough to hold a beat
    marks = [np.zeros(0, np.intp)]
    for start, end in stretches(~lead.off):
        if end - start >= 2 * block:
            part = lead.wide[start:end]
            heights = np.abs(part[: len(part) // block * block]).reshape(-1, block).max(axis=1)
            # The upper quartile is a beat's height even if the lead was loose most of the time.
            ceiling = _CEILING * np.quantile(heights, 0.75)
            part = np.clip(part, -ceiling, ceiling)
            # It misses some beats that point downward, so it is shown the lead both ways up.
            marks += [start + detect_heartbeats(way, lead.rate_hz) for way in (part, -part)]
    near = lead.around(np.concatenate(marks), _BLIND_S)
    return np.unique(near[np.arange(len(near)), np.abs(lead.sharp[near]).argmax(axis=1)])
