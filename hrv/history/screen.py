"""Which recordings may enter a trend."""

from hrv.artefacts import screen as beats
from hrv.noise.compensate import estimate
from hrv.series import Recording
from hrv.settings import choose_settings

# Above the fastest child at rest in Gąsior et al. 2018, whose heart beat 114 times a minute.
MAX_RESTING_BPM = 115.0

REASONS = {
    "rate_only": "beats not timed well enough for HRV",
    "irregular": "irregular rhythm",
    "artefacts": f"over {beats.ARTEFACT_WARNING_SHARE:.0%} of the intervals repaired",
    "jumps": "sudden jumps make most of the RMSSD",
    "not_resting": f"no resting recording, with a heart rate over {MAX_RESTING_BPM:g}",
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
    if screened.doubt:
        return screened.doubt
    values = estimate(screened.repaired, settings, ("ln_rmssd",))[0].values
    if values["mean_hr_bpm"] > MAX_RESTING_BPM:
        return "not_resting"
    return (values["ln_rmssd"], values["mean_hr_bpm"]) if "ln_rmssd" in values else "no_rmssd"
