"""The rules for refusing: no pulse at all, or a pulse too rough for HRV."""

import numpy as np

from hrv.beats import Beats
from hrv.pulse.grid import MIN_DURATION_S, MIN_RATE_HZ
from hrv.result import Analysis
from hrv.shared.measures import (
    ARTEFACT_WARNING_SHARE,
    DOUBTS,
    MIN_TIME_DOMAIN_S,
    estimate,
    least_rmssd_ms,
)
from rppg.methods.outcome import Outcome
from rppg.quality.conditions import Conditions
from rppg.quality.factors import Reason

MIN_INTERVALS = 3
# Past this, some beats lock on to noise, and the estimate of the noise itself runs low.
MAX_TIMING_SD_MS = 12.0
# HRV is given while RMSSD's interval reaches no further from it than the larger of these. The
# share is of the least that RMSSD can be, so that noise cannot earn a verdict by raising it.
MAX_DOUBT_MS = 5.0
MAX_DOUBT_SHARE = 0.25
MAX_LOST_SHARE = 0.35
# Real faces gave about 0.9 even when heavily compressed, and swings that were mostly noise 0.5.
MIN_HALVES_CORRELATION = 0.7
# Beats of two methods that give rates this close are of the same rhythm.
SAME_RATE_SHARE = 0.05

NO_PULSE = Reason(
    "no_pulse",
    "No pulse was found in the face. It may be a picture, or the video may be too dark,"
    " too compressed or too shaky.",
)
PUBLISHED_NOISE = Reason(
    "published_method",
    "The published method leaves timing noise in, so RMSSD and pNN50 read high."
    " Use the adaptive method for the true values.",
)
PUBLISHED_LOST = Reason(
    "method_failed",
    "There is a pulse, but the published method locked on to something else."
    " Use the adaptive method.",
)


def unmeasurable(conditions: Conditions) -> Reason | None:
    """Why it is no use to look for a pulse, if that is so."""
    if conditions.face_width_px is None:
        return Reason("no_face", "No face was found. Show the whole face, in good light.")
    if conditions.fps is not None and conditions.fps < MIN_RATE_HZ:
        text = f"{conditions.fps:.3g} frames a second cannot show a pulse. Record at 30."
        return Reason("low_frame_rate", text)
    if conditions.face_s < MIN_DURATION_S:
        text = f"The face was seen for only {conditions.face_s:.1f} s. Record for a minute."
        return Reason("too_short", text)
    if conditions.monochrome:
        return Reason(
            "monochrome",
            "The video is grey or infrared. Colour is what tells a pulse from a shadow;"
            " record in colour.",
        )
    return None


def timing_sd_ms(beats: Beats) -> float | None:
    """RMS timing noise of the usable beats."""
    if beats.timing_sd_ms is None or not beats.usable.any():
        return None
    return float(np.sqrt(np.mean(beats.timing_sd_ms[beats.usable] ** 2)))


def lost_share(analysis: Analysis, face_s: float) -> float:
    """Share of the time in view whose beats were left out or repaired."""
    # A stretch starts and ends between beats, which is no loss.
    ends_s = 3 * float(np.median(analysis.series.rr_ms)) / 1000
    unused = max(0.0, 1 - (analysis.series.covered_s + ends_s) / face_s)
    # Early beats are the heart's doing, and no fault of the recording.
    return min(1.0, unused + (0.0 if analysis.irregular else analysis.artefacts.share))


def well_timed(beats: Beats) -> bool:
    """Whether the beats can show the rhythm, and perhaps RMSSD."""
    return not beats.smoothed and (timing_sd_ms(beats) or 0.0) <= MAX_TIMING_SD_MS


def irregular(analysis: Analysis) -> Reason:
    """The HRV core's own words about a rhythm that it found irregular."""
    text = next(text for text in analysis.warnings if text.startswith("The rhythm is irregular"))
    return Reason("irregular_rhythm", text)


def against_hrv(outcome: Outcome, analysis: Analysis, face_s: float) -> Reason | None:
    """Why these beats give a heart rate only, if that is so."""
    noise_ms = timing_sd_ms(outcome.beats) or 0.0
    too_noisy = Reason(
        "timing_noise",
        f"Each beat is timed to about ±{noise_ms:.0f} ms, which would drown this person's"
        " variability. Use more light, keep the head still, and compress less.",
    )
    if face_s < MIN_TIME_DOMAIN_S:
        text = f"The face was seen for {face_s:.0f} s, too short for HRV. Record for a minute."
        return Reason("too_short", text)
    if not well_timed(outcome.beats):
        return too_noisy
    if analysis.irregular and analysis.indices.rmssd_ms is None:
        return irregular(analysis)
    if analysis.repaired.covered_s < MIN_TIME_DOMAIN_S:
        text = "Too few beats were timed well for HRV. Record for a minute, keeping still."
        return Reason("too_short", text)
    if (lost := lost_share(analysis, face_s)) > MAX_LOST_SHARE:
        text = f"{lost:.0%} of the beats were lost, too many for HRV. Keep still throughout."
        return Reason("artefacts", text)
    # The recording is judged on the pulse. No camera can narrow what separates that from an ECG.
    pulse, _ = estimate(analysis.repaired, analysis.settings, {"rmssd_ms"}, of_heart=False)
    if "rmssd_ms" not in pulse.ci95:
        return too_noisy
    low_ms, high_ms = pulse.ci95["rmssd_ms"]
    least_ms = min(pulse.values["rmssd_ms"], least_rmssd_ms(analysis.repaired))
    allowed_ms = max(MAX_DOUBT_MS, MAX_DOUBT_SHARE * least_ms)
    return too_noisy if (high_ms - low_ms) / 2 > allowed_ms else None


def against_slow_indices(outcome: Outcome, analysis: Analysis, face_s: float) -> str | None:
    """Why beats that give no RMSSD give no slower index either, if that is so."""
    halves = outcome.halves_correlation
    if outcome.beats.smoothed and halves is not None and halves < MIN_HALVES_CORRELATION:
        return "the two sides of the face disagree, so what varies may be timing noise"
    if analysis.doubt == "irregular":
        return "the rhythm is irregular, or the beats are too noisy to show that it is not"
    if analysis.doubt or analysis.artefacts.share > ARTEFACT_WARNING_SHARE:
        return DOUBTS[analysis.doubt or "artefacts"]
    if face_s >= MIN_TIME_DOMAIN_S and (lost := lost_share(analysis, face_s)) > MAX_LOST_SHARE:
        return f"{lost:.0%} of the beats were lost"
    return None
