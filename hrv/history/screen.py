"""Which recordings may enter a trend."""

import numpy as np

from hrv.artefacts import screen as beats
from hrv.noise.compensate import estimate
from hrv.series import Recording, RRSeries
from hrv.settings import choose_settings

# Above the fastest child at rest in Gąsior et al. 2018, whose heart beat 114 times a minute.
MAX_RESTING_BPM = 115.0
# A check at rest takes minutes, so in a longer recording a lower rate already means activity.
LONG_S, MAX_LONG_BPM = 900.0, 100.0
# Pauses lower a workout's mean. No run of this many beats at rest is this fast.
EFFORT_BEATS, EFFORT_BPM = 60, 135.0

REASONS = {
    "rate_only": "beats not timed well enough for HRV",
    "irregular": "irregular rhythm",
    "artefacts": f"over {beats.ARTEFACT_WARNING_SHARE:.0%} of the intervals repaired",
    "jumps": "sudden jumps make most of the RMSSD",
    "not_resting": "no resting recording, by its heart rate",
    "timing_noise": "video whose timing noise is unknown",
    "no_rmssd": "too short or too even for ln RMSSD",
}


def screen(recording: Recording) -> tuple[float, float] | str:
    """ln RMSSD and heart rate as `hrv analyze` gives them, or the key of a reason not to."""
    if recording.verdict not in (None, "hrv") or recording.series.smoothed:
        return "rate_only"
    # Noise left in would pass for a good morning.
    if recording.source == "video" and recording.series.timing_sd_ms is None:
        return "timing_noise"
    # The steps of `analyze`, for one index only: a season holds hundreds of recordings.
    settings = choose_settings(artefacts=recording.artefacts)
    screened = beats.screen(recording.series, settings.artefacts)
    if not screened.rhythm.irregular and not _at_rest(screened.repaired):
        return "not_resting"
    if screened.doubt:
        return screened.doubt
    values = estimate(screened.repaired, settings, ("ln_rmssd",))[0].values
    return (values["ln_rmssd"], values["mean_hr_bpm"]) if "ln_rmssd" in values else "no_rmssd"


def _at_rest(series: RRSeries) -> bool:
    limit_bpm = MAX_LONG_BPM if series.covered_s > LONG_S else MAX_RESTING_BPM
    count = min(EFFORT_BEATS, len(series))
    fastest_ms = np.convolve(series.rr_ms, np.ones(count) / count, "valid").min()
    return bool(60000 / series.rr_ms.mean() <= limit_bpm and 60000 / fastest_ms <= EFFORT_BPM)
