"""Which fitted beats were really seen, and which were timed well enough to use."""

import numpy as np
from scipy import ndimage

from hrv.arrays import Bools, Floats
from hrv.beats import Beats
from hrv.pulse.fit import BeatFit

# A minute of noise has a clarity of about 0.5 and an evidence under 5; real faces have a clarity
# of 0.7 or more. A few seconds of noise score higher by chance, hence the second terms.
MIN_CLARITY, CLARITY_CHANCE_S = 0.6, 0.8
MIN_EVIDENCE, EVIDENCE_CHANCE_S = 10.0, 400.0
# A codec that holds and steps the skin gives even a picture some rhythm, and a sharp shape.
STEPPINGS, EXTRA_CLARITIES = (0.35, 0.8), (0.0, 0.18)
EVIDENCE_PER_STEPPING = 3.0
# Beats are believed where they average this share of the usual height...
MIN_HEIGHT = 0.22
# ...over enough beats to hold this much evidence, so that chance cannot hide a true one.
EVIDENCE_TO_JUDGE = 100.0
# Where the pulse has gone, noise is matched at its best places. So a run of beats must stand
# this many standard errors high, or else keep up with the better part of the recording.
RUN_BEATS, CLEAR_SCORE, MIN_SCORE_SHARE = 11, 4.0, 0.4
# A beat cut by the start or the end of a stretch is seen in part, and is not timed fairly.
EDGE_BEFORE_S, EDGE_AFTER_S = 0.3, 0.45
# A beat is left out of the intervals when its noise passes both of these.
NOISY_OVER_USUAL = 2.5
NOISY_S = 0.012
# So is one that is surely under this share of the usual height: it is a ripple after an early
# beat that moved no blood. Surely means by this many standard errors.
FAINT_HEIGHT, FAINT_ERRORS = 0.55, 2.0
# Beside a gap no repair can judge an interval, so one this far from the usual is left out.
ODD_AT_EDGE_SHARE, USUAL_OF_BEATS = 0.3, 21
# Relative error of the noise level: what the model misses, and chance over a number of beats.
MODEL_SPREAD = 0.12
CHANCE_SPREAD = 0.6


def is_rhythm(fit: BeatFit, clarity: float, seen_s: float, stepped: float = 0.0) -> bool:
    """Whether beats are more than noise: they keep a rate or, if irregular, keep a shape."""
    return clarity > MIN_CLARITY + CLARITY_CHANCE_S / seen_s + float(
        np.interp(stepped, STEPPINGS, EXTRA_CLARITIES)
    ) or fit.evidence > (MIN_EVIDENCE + EVIDENCE_CHANCE_S / seen_s) * (
        1 + EVIDENCE_PER_STEPPING * stepped
    )


def select_beats(fit: BeatFit, time_s: Floats, seen: Bools) -> Beats:
    """The fit's beats on the clock of `time_s`, less those that the wave does not show."""
    beat_s = fit.time_s + time_s[0]
    span = 2 * int(EVIDENCE_TO_JUDGE / max(fit.evidence, 1) / 2) + 1
    shown = ndimage.uniform_filter1d(fit.raw_heights, span, mode="nearest") > MIN_HEIGHT
    scores = fit.raw_heights * np.sqrt(fit.evidence)
    run = ndimage.median_filter(scores, RUN_BEATS, mode="reflect")
    shown &= run > min(CLEAR_SCORE, MIN_SCORE_SHARE * np.percentile(run, 75))

    def in_view(at_s: Floats) -> Bools:
        inside: Bools = np.interp(at_s, time_s, seen * 1.0, left=0, right=0) == 1
        return inside

    usable = fit.timing_sd_s < max(NOISY_S, NOISY_OVER_USUAL * float(np.median(fit.timing_sd_s)))
    if not fit.smoothed:
        level = ndimage.median_filter(fit.raw_heights, USUAL_OF_BEATS, mode="reflect")
        usable &= fit.raw_heights + FAINT_ERRORS / np.sqrt(fit.evidence) > FAINT_HEIGHT * level
        usable &= in_view(beat_s - EDGE_BEFORE_S) & in_view(beat_s + EDGE_AFTER_S)
    kept = np.flatnonzero(shown & in_view(beat_s))
    opened = np.cumsum(fit.opens)[kept]
    # One beat missing from a clear wave is a long interval, and for the artefact rule to judge.
    after_gap = (np.diff(kept, prepend=kept[:1]) > 2) | (np.diff(opened, prepend=opened[:1]) > 0)
    spread = float(np.hypot(MODEL_SPREAD, CHANCE_SPREAD / np.sqrt(max(1, len(kept)))))
    noise_ms = 1000 * fit.timing_sd_s[kept]
    usable = _less_odd_edges(beat_s[kept], usable[kept], after_gap)
    return Beats(beat_s[kept], usable, after_gap, noise_ms, spread, fit.smoothed)


def _less_odd_edges(time_s: Floats, usable: Bools, after_gap: Bools) -> Bools:
    """`usable`, without the outer beat of an odd interval that opens or closes a run."""
    if len(time_s) < USUAL_OF_BEATS:
        return usable
    intervals_s = np.diff(time_s)
    usual_s = ndimage.median_filter(intervals_s, USUAL_OF_BEATS, mode="reflect")
    counted = np.pad(usable[1:] & usable[:-1] & ~after_gap[1:], 1)
    odd = counted[1:-1] & (np.abs(intervals_s / usual_s - 1) > ODD_AT_EDGE_SHARE)
    outer = np.append(odd & ~counted[:-2], False) | np.append(False, odd & ~counted[2:])
    kept: Bools = usable & ~outer
    return kept
