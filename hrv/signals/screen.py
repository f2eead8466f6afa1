"""Whether a stretch is an ECG at all, and which of its intervals lie in noise.

An ectopic beat has an odd shape, and so has noise. What tells them apart is the signal on either
side, which is quiet around a beat. Shape alone therefore never removes one.
"""

import numpy as np

from hrv.arrays import Floats
from hrv.beats import Beats
from hrv.signals.complexes import QRS_REACH_S, Complexes
from hrv.signals.contact import stretches
from hrv.signals.leads import Lead

# Noise between two beats, as a share of their height. The peaks of pure noise give about 0.4.
_MOST_NOISE = 0.18
# A beat of odd shape must stand out further, since nothing else tells it from a peak of noise.
_MOST_BESIDE_ODD = 0.12
_NOISE_POINTS = 48
# In noise, a few intervals in a row can look quiet by chance.
_FEWEST_IN_A_ROW = 4
# A wait this long, and this many times the usual one, is taken for lost contact.
_LOST_S, _LOST_INTERVALS = 2.0, 2.5
# The sharp band holds over a fifth of a QRS complex's height, and far less of a pulse wave's.
_LEAST_SHARPNESS = 0.15
# From one beat to the next, the height changes by less than this share. Random spikes' does not.
_STEADY_HEIGHT = 0.25


def is_ecg(lead: Lead, marked: Complexes) -> bool:
    """Whether the commonest shape is as sharp, and as steady in height, as a QRS complex."""
    usual = marked.select(marked.usual)
    if len(usual.position) < 2:
        return False
    whole = np.ptp(lead.whole[lead.around(usual.sample, 2 * QRS_REACH_S)], axis=1)
    return bool(
        np.median(usual.sharp) > _LEAST_SHARPNESS * np.median(whole)
        and np.median(np.abs(np.diff(np.log(usual.sharp)))) < _STEADY_HEIGHT
    )


def screen(lead: Lead, beats: Complexes) -> Beats | None:
    """The beats that open or close a quiet interval, timed from the start of the stretch."""
    if beats.usual.sum() < 2:
        return None
    time_s = beats.position / lead.rate_hz
    rr_s = np.diff(time_s)

    height = np.where(beats.usual, beats.sharp, beats.usual_height(beats.sharp))
    bearable = _MOST_NOISE * height
    bearable = np.where(beats.usual, bearable, np.minimum(bearable, _MOST_BESIDE_ODD * beats.wide))
    quiet = _noise(lead, beats) < np.minimum(bearable[:-1], bearable[1:])
    quiet &= np.diff(np.cumsum(lead.off)[beats.sample]) == 0
    quiet &= rr_s < max(_LOST_S, _LOST_INTERVALS * float(np.median(rr_s)))
    # Beside noise, or at either end, only its shape can vouch for a beat.
    usable = beats.usual | (np.append(False, quiet) & np.append(quiet, False))
    near = lead.around(beats.sample, 1.5 * QRS_REACH_S)
    usable &= ~lead.off[near].any(axis=1) & (near[:, 0] > 0) & (near[:, -1] < len(lead.off) - 1)
    kept = quiet & usable[:-1] & usable[1:]
    for start, end in stretches(kept):
        if end - start < _FEWEST_IN_A_ROW:
            kept[start:end] = False
    opens, closes = np.append(kept, False), np.append(False, kept)
    used = opens | closes
    return Beats(time_s[used], used[used], ~closes[used])


def _noise(lead: Lead, beats: Complexes) -> Floats:
    """The SD of the sharp band between each two beats, from a quantile that P waves spare."""
    lengths = np.diff(beats.position)
    margin = np.minimum(1.5 * QRS_REACH_S * lead.rate_hz, lengths / 3)
    shares = np.linspace(0, 1, _NOISE_POINTS)
    points = (beats.position[:-1] + margin)[:, None] + (lengths - 2 * margin)[:, None] * shares
    # Four fifths of a normal distribution lie within 1.28 SD.
    noise: Floats = np.quantile(np.abs(lead.sharp[points.astype(np.intp)]), 0.8, axis=1) / 1.28
    return noise
