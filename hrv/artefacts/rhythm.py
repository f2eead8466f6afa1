"""Telling an irregular rhythm from sinus rhythm with artefacts. This is not a diagnosis."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from hrv.arrays import Bools, Floats
from hrv.artefacts.fix import Fix, covered
from hrv.series import RRSeries

# About a minute: enough to fit a forecast, and short enough to find an episode.
BLOCK_BEATS = 64
MIN_BEATS = 20
PREDICTOR_BEATS = 6
# The SD is taken from the smallest 85 % of the sizes, so that a few artefacts do not count. For a
# normal distribution their mean is 0.606 SD. A median would be too unsteady in one minute.
KEPT_SHARE, KEPT_MEAN_SD = 0.85, 0.606
# In fibrillation each interval is a fresh draw with an SD of 12-30 % of the mean. Sinus arrhythmia
# can be as large, but the beats before predict it, and it shrinks as the heart speeds up. These
# are the limits for the unpredicted SD, as a share of the interval, at two intervals.
ERRATIC_AT_MS, ERRATIC_SHARES = (700.0, 950.0), (0.085, 0.115)
# A forecast of pure chance misses by at least this share of the SD. A block that is forecast
# better is partly a wave, and its figure is lowered in proportion.
CHANCE_MISS = 0.9
# One block's figure is uncertain. Alone it must be higher; among erratic blocks it may be lower.
ERRATIC_ALONE, ERRATIC_IN_COMPANY = 1.3, 0.7
# A recording is erratic as a whole when this share of it is.
ERRATIC_RECORDING_SHARE = 0.25
# Early beats are frequent from this share of the beats, and from this count in a short recording.
FREQUENT_SHARE, FREQUENT_COUNT = 0.05, 3

Pattern = Literal["regular", "early_beats", "erratic"]


@dataclass(frozen=True)
class Rhythm:
    """What the timing of the beats says about their rhythm.

    Attributes:
        pattern: `regular`, also with a few early beats; `early_beats` where those are frequent;
            or `erratic` where the beats before do not predict the next.
        beats: How many beats were judged, which is one for each interval.
        early_beats: How many came early. None in an erratic rhythm, where no beat is due.
        erratic_share: The share of the intervals that lie in erratic stretches.
    """

    pattern: Pattern
    beats: int
    early_beats: int | None
    erratic_share: float

    @property
    def irregular(self) -> bool:
        return self.pattern != "regular"

    def to_dict(self) -> dict[str, Any]:
        return {
            "pattern": self.pattern,
            "beats": self.beats,
            "early_beats": self.early_beats,
            "erratic_pct": 100 * self.erratic_share,
        }


def judge(early: list[Fix], erratic: Bools) -> Rhythm:
    """The rhythm of a series with these runs of early beats and these erratic intervals."""
    beats, share = len(erratic), float(erratic.mean())
    if share >= ERRATIC_RECORDING_SHARE:
        return Rhythm("erratic", beats, None, share)
    # The last interval of a run is its pause, unless the series ends first.
    count = sum(max(1, fix.count_in - 1) for fix in early if not erratic[fix.first])
    frequent = count >= max(FREQUENT_COUNT, FREQUENT_SHARE * beats)
    return Rhythm("early_beats" if frequent else "regular", beats, count, share)


def erratic_intervals(series: RRSeries, early: list[Fix]) -> Bools:
    """Which intervals lie in a block that is erratic even without its early beats."""
    normal = ~covered(early, len(series))
    blocks = np.array_split(np.arange(len(series)), max(1, round(len(series) / BLOCK_BEATS)))
    figures = np.array([_erratic_figure(series, block, normal[block]) for block in blocks])
    limit = ERRATIC_IN_COMPANY if np.median(figures) > 1 else ERRATIC_ALONE
    return np.repeat(figures > limit, [len(block) for block in blocks])


def _erratic_figure(series: RRSeries, block: np.typing.NDArray[np.intp], normal: Bools) -> float:
    """The SD that neither median, neighbour, forecast nor noise explains, over its limit."""
    rr_ms = series.rr_ms[block]
    paired = normal[1:] & normal[:-1] & ~series.after_gap[block[1:]]
    if normal.sum() < MIN_BEATS or paired.sum() < MIN_BEATS / 2:
        return 0.0
    usual_ms = float(np.median(rr_ms[normal]))
    limit_ms = usual_ms * float(np.interp(usual_ms, ERRATIC_AT_MS, ERRATIC_SHARES))
    spread_ms = _trimmed_sd(rr_ms[normal] - usual_ms)
    if spread_ms < ERRATIC_IN_COMPANY * limit_ms:
        return 0.0
    offsets_ms = np.interp(block, block[normal], rr_ms[normal]) - usual_ms
    lagged = np.lib.stride_tricks.sliding_window_view(offsets_ms, PREDICTOR_BEATS + 1)
    lagged = lagged[normal[PREDICTOR_BEATS:]]
    misses_ms = lagged[:, -1] - lagged[:, :-1] @ np.linalg.lstsq(lagged[:, :-1], lagged[:, -1])[0]
    miss_ms = _trimmed_sd(misses_ms) * math.sqrt(len(lagged) / (len(lagged) - PREDICTOR_BEATS))
    # A timing error of SD σ adds 2σ² to an interval's variance, and 6σ² to a step's.
    sd_ms = series.timing_sd_ms
    noise_ms2 = 0.0 if sd_ms is None else float(np.mean(sd_ms[block] ** 2))
    by_step_ms2 = (_trimmed_sd(np.diff(rr_ms)[paired]) ** 2 - 6 * noise_ms2) / 2
    unexplained_ms2 = min(min(spread_ms, miss_ms) ** 2 - 2 * noise_ms2, by_step_ms2)
    chance = min(1.0, miss_ms / (CHANCE_MISS * spread_ms))
    return chance * math.sqrt(max(0.0, unexplained_ms2)) / limit_ms


def _trimmed_sd(deviations: Floats) -> float:
    sizes = np.sort(np.abs(deviations))
    return float(sizes[: round(KEPT_SHARE * len(sizes))].mean()) / KEPT_MEAN_SD
