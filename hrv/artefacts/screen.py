"""From beats as measured to the intervals that HRV is taken from, and what to say about them.

Files, video, the monitor and trends all pass through `screen`, so they flag the same recordings.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from hrv.arrays import Bools, Floats
from hrv.artefacts.fix import Fix, covered
from hrv.artefacts.repair import Artefacts, apply, early_beats, propose
from hrv.artefacts.rhythm import Rhythm, erratic_intervals, judge
from hrv.indices.powers import MIN_DIFFERENCES, MIN_TIME_DOMAIN_S
from hrv.series import RRSeries

ARTEFACT_WARNING_SHARE = 0.05
# A step is a jump when it passes both a multiple of the steps' SD and a share of the interval.
JUMP_SD, JUMP_SHARE = 4.0, 0.08
# That SD is taken from the smallest quarter of the steps, so that most steps may be jumps. The
# first quartile of the sizes of normal values is 0.319 SD.
QUARTILE_SD = 0.319
# A sudden drop is one below this many intervals before it: more than one breath.
DROP_BEATS = 8
# Jumps count this far from an early beat or a sudden drop, and are judged there against the
# calmest stretch of this many steps.
NEAR_BEATS, CALM_STEPS = 48, 20
# Jumps are pointed out when they raise RMSSD by this factor.
JUMPS_RAISE_RMSSD = 1.5
# Past this share of the interval, RMSSD is all jumps. At 70 bpm the 95th percentile of children
# (Gąsior et al. 2018) is 19 %, and that of athletes is lower.
MAX_RMSSD_SHARE = 0.22
# Among frequent early beats, up to this share of the other intervals may be left out as jumps.
MAX_JUMPS_LEFT_OUT = 0.15

Doubt = Literal["irregular", "artefacts", "jumps"]
DOUBTS: dict[Doubt, str] = {
    "irregular": "the rhythm is irregular",
    "artefacts": f"over {ARTEFACT_WARNING_SHARE:.0%} of the intervals were repaired",
    "jumps": "a few sudden jumps make most of the RMSSD",
}
ONLY_AN_ECG = "Only an ECG can tell the cause."


@dataclass(frozen=True, eq=False)
class Screened:
    """A series after the rhythm check and the repairs.

    Attributes:
        repaired: The intervals to measure.
        artefacts: What was changed.
        rhythm: The rhythm of the intervals as measured.
        measurable: False where early beats leave too few normal ones for HRV.
        doubt: Why the indices must not be compared with norms or other days, if so.
        warnings: What a reader of the indices should know.
    """

    repaired: RRSeries
    artefacts: Artefacts
    rhythm: Rhythm
    measurable: bool
    doubt: Doubt | None
    warnings: tuple[str, ...]


def screen(series: RRSeries, rule: str) -> Screened:
    """Judge the rhythm, then repair by `rule` as far as the rhythm allows.

    An erratic stretch is left as it is. Frequent early beats become gaps, since repairing them
    would invent a good part of the series.
    """
    early = early_beats(series)
    erratic = erratic_intervals(series, early)
    rhythm = judge(early, erratic)
    fixes: list[Fix] = []
    if rule != "none" and rhythm.pattern == "early_beats":
        fixes = _normal_beats_only(series, early, rule)
    elif rhythm.pattern == "regular":
        fixes = [fix for fix in propose(series, rule) if not erratic[fix.first]]
    repaired, changes = apply(series, fixes, "none" if rhythm.pattern == "erratic" else rule)
    jumps = _jumps(repaired, series.end_s[[fix.first for fix in early]])

    measurable = True
    if rule != "none" and rhythm.pattern == "early_beats":
        pairs = int((~repaired.after_gap[1:]).sum())
        measurable = pairs >= MIN_DIFFERENCES and repaired.covered_s >= MIN_TIME_DOMAIN_S
        measurable &= bool(changes.changes) and not jumps.any()
        if not measurable:
            repaired, changes = series, Artefacts("none")

    doubt: Doubt | None = None
    if rhythm.irregular or erratic.any():
        doubt = "irregular"
    elif changes.share > ARTEFACT_WARNING_SHARE:
        doubt = "artefacts"
    elif jumps.any():
        doubt = "jumps"
    if rhythm.irregular:
        warnings = [_about_rhythm(rhythm, rule, measurable)]
    else:
        warnings = list(_about_repairs(series, repaired, changes, rhythm, erratic, jumps))
    return Screened(repaired, changes, rhythm, measurable, doubt, tuple(warnings))


def _normal_beats_only(series: RRSeries, early: list[Fix], rule: str) -> list[Fix]:
    """Gaps for the early beats and their pauses, and for what is wrong among the rest."""
    kept = np.flatnonzero(normal := ~covered(early, len(series)))
    rest = [f._replace(first=int(kept[f.first])) for f in propose(series.select(normal), rule)]
    fixes = [fix._replace(into=0) for fix in early + rest]
    # A few jumps that remain are likely early beats too. Many mean that the rest is not normal.
    kept = np.flatnonzero(normal := ~covered(fixes, len(series)))
    jumps = _jumps(series.select(normal), series.end_s[[fix.first for fix in early]])
    beside = jumps | np.roll(jumps, -1)
    if beside.sum() <= MAX_JUMPS_LEFT_OUT * len(kept):
        fixes += [Fix("dropout", first, 1, 0) for first in kept[beside].tolist()]
    return sorted(fixes, key=lambda fix: fix.first)


def _jumps(series: RRSeries, early_s: Floats) -> Bools:
    """The intervals that a jump leads to, if jumps make most of the RMSSD; otherwise none.

    This catches the runs of early beats that have no clear start or end. Sinus rhythm jumps too,
    upward and back, so jumps count only near an early beat or a sudden drop.
    """
    rr_ms, paired = series.rr_ms, np.append(False, ~series.after_gap[1:])
    if paired.sum() < MIN_DIFFERENCES:
        return np.zeros(len(series), bool)
    sizes_ms = np.abs(np.diff(rr_ms, prepend=rr_ms[0]))
    usual_ms, calm_sd_ms = np.median(rr_ms), np.quantile(sizes_ms[paired], 0.25) / QUARTILE_SD
    if np.mean(sizes_ms[paired] ** 2) > (MAX_RMSSD_SHARE * usual_ms) ** 2:
        return np.asarray(paired & (sizes_ms > MAX_RMSSD_SHARE * usual_ms))
    limit_ms = max(JUMP_SD * calm_sd_ms, JUMP_SHARE * usual_ms)
    before_ms = np.append(np.full(DROP_BEATS, usual_ms), rr_ms[:-1])
    lowest_ms = np.lib.stride_tricks.sliding_window_view(before_ms, DROP_BEATS).min(axis=1)
    suspect = paired & (lowest_ms - rr_ms > limit_ms) & (sizes_ms > limit_ms)
    suspect[np.searchsorted(series.end_s[:-1], early_s)] = True
    reach = 2 * NEAR_BEATS + 1
    calmest_ms2 = minimum_filter1d(uniform_filter1d(sizes_ms**2, CALM_STEPS), reach)
    large = (sizes_ms > limit_ms) | (sizes_ms**2 > JUMP_SD**2 * calmest_ms2)
    large &= sizes_ms > JUMP_SHARE * usual_ms
    jumps: Bools = paired & large & maximum_filter1d(suspect, reach)
    whole_ms2, calm_ms2 = (np.mean(sizes_ms[at] ** 2) for at in (paired, paired & ~jumps))
    return jumps & bool(whole_ms2 > JUMPS_RAISE_RMSSD**2 * calm_ms2)


def _about_rhythm(rhythm: Rhythm, rule: str, measurable: bool) -> str:
    if rhythm.pattern == "erratic":
        return (
            "The rhythm is irregular, or many beats were misdetected. Nothing was repaired, and"
            f" the indices do not reflect autonomic tone. {ONLY_AN_ECG}"
        )
    if rule == "none":
        outcome = "They were left in, so the indices do not reflect autonomic tone."
    elif measurable:
        outcome = "The indices are those of the normal beats between them."
    else:
        outcome = "Too few normal beats remain for HRV."
    return (
        f"The rhythm is irregular: {rhythm.early_beats} of {rhythm.beats} beats came early, or"
        f" were misdetected. {outcome} {ONLY_AN_ECG}"
    )


def _about_repairs(
    series: RRSeries,
    repaired: RRSeries,
    changes: Artefacts,
    rhythm: Rhythm,
    erratic: Bools,
    jumps: Bools,
) -> Iterator[str]:
    if changes.share > ARTEFACT_WARNING_SHARE:
        early = f" {rhythm.early_beats} of the beats came early." if rhythm.early_beats else ""
        yield (
            f"{changes.share:.1%} of the intervals were repaired as artefacts;"
            f" past {ARTEFACT_WARNING_SHARE:.0%} the indices are unreliable.{early}"
        )
    if erratic.any():
        yield (
            f"{erratic.mean():.0%} of the intervals, first at {series.start_s[erratic][0]:.0f} s,"
            " lie in stretches of irregular rhythm. They were not repaired and raise the indices."
        )
    elif left := propose(repaired, "cautious"):
        yield (
            f"What looks like a wrong beat remains at {repaired.start_s[left[0].first]:.0f} s"
            + (f" and in {len(left) - 1} more places" if len(left) > 1 else "")
            + ", which raises RMSSD and HF."
        )
    elif jumps.any():
        yield (
            f"Sudden jumps of the interval, first at {repaired.start_s[jumps][0]:.0f} s, make most"
            " of the RMSSD. They may be early or misdetected beats, or pauses."
        )
