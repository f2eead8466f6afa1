"""The slow indices that a video can earn although its RMSSD has drowned in timing noise."""

from dataclasses import dataclass
from typing import Any

from hrv.indices.result import Indices


@dataclass(frozen=True, eq=False)
class Partial:
    """The indices that were earned with the verdict `rate_only`.

    Attributes:
        hrv: The best estimates, with None for each index that was not earned.
        ci95: The 95 % interval of each earned index, by flat key such as `fft.lf_ms2`.
        unavailable: Why an index was not earned, by flat key.
    """

    hrv: Indices
    ci95: dict[str, tuple[float, float]]
    unavailable: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        """What `rppg analyze --json` prints under `partial`."""
        return {
            "hrv": self.hrv.to_dict(),
            "ci95": {key: list(interval) for key, interval in self.ci95.items()},
            "unavailable": dict(self.unavailable),
        }
