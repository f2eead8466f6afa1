"""Guessing whether the person lay or sat."""

from rppg.quality.conditions import Conditions

# Those of `hrv.person.POSTURES` for which there are limits of head motion.
VIDEO_POSTURES = ("supine", "sitting")
LYING_ROLL_DEG = 50  # nobody sits with the head tilted this far
# Seated people who try to keep still sway at 0.3 mm/s or more, and most at over 0.7.
RESTING_MM_S = 0.25
UNSUPPORTED_MM_S = 0.7
MIN_WATCHED_S = 8.0


def guess_posture(conditions: Conditions) -> str:
    """`supine`, `sitting` or, when the signs do not tell, `unknown`."""
    if conditions.roll_deg is None or conditions.sway_mm_s is None:
        return "unknown"
    if abs(conditions.roll_deg) > LYING_ROLL_DEG:
        return "supine"
    if conditions.face_s < MIN_WATCHED_S:
        return "unknown"
    if conditions.sway_mm_s < RESTING_MM_S:
        return "supine"
    return "sitting" if conditions.sway_mm_s > UNSUPPORTED_MM_S else "unknown"
