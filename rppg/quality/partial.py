"""The slow indices that a video can earn although its RMSSD has drowned in timing noise."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from hrv.result import Analysis
from hrv.shared.measures import KEYS, NOISE_REACH, Indices, Measurement, rate_only, slow_indices

BREATHING = "breathing_rate_per_min"
SLOW_KEYS = (*NOISE_REACH, BREATHING)
# An index is given while its interval reaches no further than about 30 % from it.
MAX_REACH_SHARE = 0.32
# A spectrum places the breathing within this many breaths over its span, or a minute if longer.
BREATHS_REACH = 1.5
TOO_FAST = "timing noise would drown what changes from beat to beat"
TOO_WIDE = "timing noise leaves too much doubt, over ±30 %"


@dataclass(frozen=True, eq=False)
class Partial:
    """The indices that were earned with the verdict `rate_only`.

    Attributes:
        hrv: The best estimates, with None for each index that was not earned. The mean
            interval and heart rate stand beside them and, as under `hrv`, have no interval.
        ci95: The 95 % interval of each earned index, by flat key such as `fft.lf_ms2`.
        unavailable: Why an index was not earned, by flat key.
    """

    hrv: Indices
    ci95: dict[str, tuple[float, float]]
    unavailable: dict[str, str]

    @classmethod
    def nothing(cls, why: str) -> Partial:
        """No index, all for one reason."""
        return cls(Indices(), {}, dict.fromkeys(KEYS, why))

    @classmethod
    def of(cls, analysis: Analysis) -> Partial:
        """From an analysis of the beats that was not yet told the verdict."""
        series = analysis.repaired
        if series.smoothed:
            found = slow_indices(series, analysis.settings)
        else:
            values = {k: value for k, value in analysis.indices.flat().items() if value is not None}
            found = Measurement(values, analysis.unavailable, ci95=dict(analysis.ci95))
        if BREATHING in found.values:
            reach = BREATHS_REACH * 60 / min(series.covered_s, 60)
            found.ci95[BREATHING] = (
                found.values[BREATHING] - reach,
                found.values[BREATHING] + reach,
            )
        earned = rate_only(series.rr_ms, TOO_FAST)
        for key in SLOW_KEYS:
            if (value := found.values.get(key)) is None:
                earned.withhold(key, found.unavailable[key])
            elif max(abs(end - value) for end in found.ci95[key]) > MAX_REACH_SHARE * value:
                earned.withhold(key, TOO_WIDE)
            else:
                earned.put(key, value, "")
                earned.ci95[key] = found.ci95[key]
        return cls(Indices.from_flat(earned.values), earned.ci95, earned.unavailable)

    def to_dict(self) -> dict[str, Any]:
        """What `rppg analyze --json` prints under `partial`."""
        return {
            "hrv": self.hrv.to_dict(),
            "ci95": {key: list(interval) for key, interval in self.ci95.items()},
            "unavailable": dict(self.unavailable),
        }
