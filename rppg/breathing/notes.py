"""What a reader of a recording's HRV should know about its breaths."""

from collections.abc import Iterator

from hrv.pace import off_pace, pace_per_min
from rppg.breathing.breaths import Breaths

# Following a pacer, most breaths last within this share of its period.
PERIOD_SHARE, MIN_ON_PACE = 0.25, 0.75


def breath_warnings(breaths: Breaths, protocol: str | None) -> Iterator[str]:
    """Pauses, and a pace that was kept only on average. `hrv.analyze` checks the mean rate."""
    if breaths.pauses:
        start_s, end_s = max(breaths.pauses, key=lambda pause: pause[1] - pause[0])
        count = len(breaths.pauses)
        often = "" if count == 1 else f" {count} times, at the longest"
        yield f"Breathing paused{often} for {end_s - start_s:.0f} s from {start_s:.0f} s."
    paced = pace_per_min(protocol)
    if paced and not off_pace(breaths.rate_per_min, paced):
        intervals_s = breaths.intervals_s
        kept = intervals_s[abs(intervals_s * paced / 60 - 1) < PERIOD_SHARE].sum()
        if (share := kept / intervals_s.sum()) < MIN_ON_PACE:
            yield f"Breathing kept the pace of {paced:g} a minute for only {share:.0%} of the time."
