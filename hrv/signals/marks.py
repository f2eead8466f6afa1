"""Mending a detector's marks: without P and T waves, and with the broad beats that it missed."""

import numpy as np
from scipy import ndimage, signal

from hrv.arrays import Bools, Floats
from hrv.signals.complexes import Complexes
from hrv.signals.leads import Lead

# No heart beats twice within this time.
_REFRACTORY_S = 0.2
# A mark under this share of the usual height is a P wave, or noise in a pause.
_LEAST_HEIGHT = 0.3
# A T wave peaks this soon after its QRS complex, and is at most this sharp beside it.
_T_WAVE_S, _T_WAVE_SHARPNESS = 0.45, 0.6
# It is looked for after this many beats on either side, at the same delay give or take this.
_T_WAVE_BEATS, _T_WAVE_SLACK_S = 8, 0.02
# A missed ventricular beat has this share of the usual height, and lies this far from other beats.
_BROAD_HEIGHT, _BROAD_APART_S = 0.35, 0.3
# The pause after it makes the interval in which it hides at least this many times the usual one.
_HIDING_INTERVAL = 1.4
# Without that sign it must be this tall: before a second ectopic beat, which leaves no pause, and
# where most intervals hide one, so that none is longer than usual.
_TALL = 0.55


def true_beats(lead: Lead, marks: Complexes) -> Complexes:
    """The marks that are neither P waves, T waves nor second marks on one beat."""
    small = (marks.sharp < _LEAST_HEIGHT * marks.usual_height(marks.sharp)) & (
        marks.wide < _LEAST_HEIGHT * marks.usual_height(marks.wide)
    )
    marks = _without_doubles(lead, marks.select(~small))
    return marks.select(~_t_waves(lead, marks))


def with_broad_beats(lead: Lead, beats: Complexes) -> Complexes:
    """Add ventricular beats, which a detector that looks for steep slopes often passes over."""
    if beats.usual.sum() < 2:
        return beats
    apart = _BROAD_APART_S * lead.rate_hz
    least = _BROAD_HEIGHT * beats.usual_height(beats.wide).min()
    peaks = signal.find_peaks(np.abs(lead.wide), least, distance=apart)[0].astype(np.float64)
    peaks = peaks[(peaks > beats.position[0]) & (peaks < beats.position[-1])]
    closing = np.searchsorted(beats.position, peaks)
    clear = np.minimum(peaks - beats.position[closing - 1], beats.position[closing] - peaks) > apart
    height = np.abs(lead.wide[peaks.astype(np.intp)]) / beats.usual_height(beats.wide, peaks)

    lengths = np.diff(beats.position)
    long = lengths > _HIDING_INTERVAL * ndimage.percentile_filter(lengths, 25, 15, mode="mirror")
    tall = clear & (height > _TALL)
    crowded = ndimage.uniform_filter1d(np.isin(np.arange(len(lengths)), closing[tall] - 1) * 1.0, 9)
    hidden = long[closing - 1] | (tall & ((crowded[closing - 1] > 0.5) | ~beats.usual[closing]))
    missed = peaks[clear & hidden & (height > _BROAD_HEIGHT)]
    usual = np.append(beats.usual, np.zeros(len(missed), bool))
    beats = Complexes.at(lead, np.append(beats.position, missed), usual)
    return beats.select(~_t_waves(lead, beats))


def _t_waves(lead: Lead, marks: Complexes) -> Bools:
    """Blunt marks soon after a beat, where the beats nearby have the same wave."""
    samples = marks.sample
    delays = np.diff(samples)
    blunt = marks.sharp[1:] < _T_WAVE_SHARPNESS * marks.sharp[:-1]
    found = np.append(False, blunt & (delays < _T_WAVE_S * lead.rate_hz))
    others = samples[marks.usual & ~found]
    # An ectopic beat's T wave is like no other, so whatever is blunt after one is taken for it.
    for index in np.flatnonzero(found & np.append(False, marks.usual[:-1])):
        place = int(np.searchsorted(others, samples[index]))
        nearby = others[max(0, place - _T_WAVE_BEATS) : place + _T_WAVE_BEATS]
        theirs = lead.wide[lead.around(nearby + delays[index - 1], _T_WAVE_SLACK_S)]
        found[index] = _mostly_alike(theirs, float(lead.wide[samples[index]]))
    return found


def _mostly_alike(waves: Floats, own: float) -> bool:
    """Whether over three quarters of the rows reach half of `own`, the same way up."""
    return bool(4 * np.sum((waves * own > own**2 / 2).any(axis=1)) > 3 * len(waves))


def _without_doubles(lead: Lead, marks: Complexes) -> Complexes:
    """Of two marks on one beat, keep the one with the usual shape, or else the higher."""
    keep = np.ones(len(marks.position), bool)
    for first in np.flatnonzero(np.diff(marks.position) < _REFRACTORY_S * lead.rate_hz):
        keep[min(first, first + 1, key=lambda i: (marks.usual[i], marks.wide[i]))] = False
    return marks.select(keep)
