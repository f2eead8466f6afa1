"""Correcting indices for heart rate (Sacha et al. 2013) and placing them in a norm set."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from importlib.resources import files
from typing import Any, Literal

from hrv.errors import HrvError
from hrv.norms.adults import adult_norms
from hrv.norms.normset import ADULTS, Norm, NormSet, load_norms
from hrv.person import Person

Position = Literal["below", "within", "above"]
NormsSource = str | os.PathLike[str] | NormSet

# Indices grow with the length of a recording; within this factor the change is small.
DURATION_FACTOR = 1.25
# 300 down to 20 bpm.
MEAN_RR_RANGE_MS = (200.0, 3000.0)
MAX_TYPED_VALUE = 1e9
NO_SET_FITS = (
    "no published set fits this person: there are norms for children aged 6–13,"
    " for athletes aged 14–21 and, if the sex is given, for adults aged 25–74"
)


@dataclass(frozen=True)
class PlacedIndex:
    """One index against its norm. What is not `corrected` is in ordinary units.

    Attributes:
        value: The index, computed with the norm set's settings.
        corrected: value × mean RR ** power. None where the set has no correction.
        power: The norm set's power for this index.
        normal_range: The 5th and 95th percentiles at this person's heart rate.
        median: The median at this person's heart rate.
        position: `below` or `above` only when the whole of `ci95` is.
        ci95: The 95 % interval of `value`, where timing noise is known.
        straddles: Whether that interval reaches across a limit, which leaves `position` open.
    """

    value: float | None
    corrected: float | None
    power: float
    normal_range: tuple[float, float] | None
    median: float | None
    position: Position | None
    ci95: tuple[float, float] | None = None
    straddles: bool = False


@dataclass(frozen=True)
class NormComparison:
    """Indices against one set. `outside` says how person or recording differ from its cohort."""

    norm_set: NormSet
    mean_rr_ms: float
    indices: dict[str, PlacedIndex]
    outside: dict[str, str]

    @property
    def name(self) -> str:
        return self.norm_set.name

    @property
    def corrected(self) -> bool:
        """Whether the values and limits are corrected for heart rate."""
        return self.norm_set.corrects

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "source": self.norm_set.source,
            "population": self.norm_set.population,
            "settings": self.norm_set.settings.to_dict(),
            "mean_rr_ms": self.mean_rr_ms,
            "heart_rate_corrected": self.corrected,
            "indices": {
                key: {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(placed).items()}
                for key, placed in self.indices.items()
            },
            "outside_cohort": dict(self.outside),
            "cautions": list(self.norm_set.cautions),
        }


def choose_norms(norms: NormsSource | None, person: Person) -> NormSet | None:
    """The set that was named, else the one made from people of this age, sex and training."""
    if isinstance(norms, str) and norms.lower() == ADULTS:
        return adult_norms(person)
    if norms is not None:
        return load_norms(norms)
    age_years = person.age_years
    if age_years is not None and (children := load_norms("children")).cohort.includes_age(
        age_years
    ):
        return children
    if person.athlete:
        athletes = load_norms("athletes")
        if age_years is None or athletes.cohort.includes_age(age_years):
            return athletes
    if age_years is not None and person.sex is not None:
        adults = adult_norms(person)
        if adults.cohort.includes_age(age_years):
            return adults
    return None


def group_means() -> dict[str, Any]:
    """Published means and SDs of adult groups, to show where no norm set fits."""
    document: dict[str, Any] = json.loads((files("hrv.norms") / "groups.json").read_bytes())
    return document


def correct(
    values: Mapping[str, float],
    *,
    mean_rr_ms: float,
    norms: NormsSource | None = None,
    person: Person | None = None,
) -> NormComparison:
    """Correct indices that were computed elsewhere, given by flat key, and place them.

    The corrected index is index × (mean RR in ms) ** p, with the norm set's power p. The adults'
    set has no powers, and places the values as they are.

    Args:
        values: Indices by keys such as `rmssd_ms` and `fft.hf_ms2`, computed with the norm set's
            settings.
        mean_rr_ms: The mean interval of the same recording.
        norms: A norm set's name or file. By default the set that fits `person`.
        person: Who was recorded.

    Returns:
        Each value, corrected, with its normal range and its position.

    Raises:
        HrvError: No set fits, the set lacks one of the indices, or a value is impossible.

    References:
        Sacha et al. 2013. docs/norms.md gives each set's paper.

    Example:
        >>> correct({"rmssd_ms": 37}, mean_rr_ms=840, norms="athletes").indices["rmssd_ms"].position
        'within'
    """
    person = person or Person()
    norm_set = choose_norms(norms, person)
    if norm_set is None:
        raise HrvError(f"{NO_SET_FITS}; name one with --norms")
    low_ms, high_ms = MEAN_RR_RANGE_MS
    if not low_ms <= mean_rr_ms <= high_ms:
        raise HrvError(f"mean RR must be {low_ms:g} to {high_ms:g} ms, not {mean_rr_ms:g}")
    for key, value in values.items():
        if key not in norm_set.indices:
            known = ", ".join(norm_set.indices)
            raise HrvError(f"the {norm_set.name} norms have no {key}; they have {known}")
        most = 100 if key.endswith(("_pct", "_nu")) else MAX_TYPED_VALUE
        if not 0 <= value <= most:
            raise HrvError(f"{key} must be from 0 to {most:g}, not {value:g}")
    placed = {
        key: place(value, norm_set.indices[key], mean_rr_ms, corrects=norm_set.corrects)
        for key, value in values.items()
    }
    outside = outside_cohort(norm_set, person, mean_rr_ms)
    return NormComparison(norm_set, mean_rr_ms, placed, outside)


def place(
    value: float | None,
    norm: Norm,
    mean_rr_ms: float,
    ci95: tuple[float, float] | None = None,
    *,
    corrects: bool = True,
) -> PlacedIndex:
    """Correct one value and say where it lies."""
    factor = math.pow(mean_rr_ms, norm.power)
    corrected = None if value is None or not corrects else value * factor
    if norm.p5 is None or norm.median is None or norm.p95 is None:
        return PlacedIndex(value, corrected, norm.power, None, None, None, ci95)
    limits = (norm.p5 / factor, norm.p95 / factor)
    placed = PlacedIndex(value, corrected, norm.power, limits, norm.median / factor, None, ci95)
    if value is None:
        return placed
    ends: list[Position] = [
        "below" if end < limits[0] else "above" if end > limits[1] else "within"
        for end in ci95 or (value, value)
    ]
    straddles = ends[0] != ends[1]
    return replace(placed, position="within" if straddles else ends[0], straddles=straddles)


def outside_cohort(
    norm_set: NormSet,
    person: Person,
    mean_rr_ms: float,
    *,
    duration_s: float | None = None,
    breathing: str | None = None,
    breathing_per_min: float | None = None,
) -> dict[str, str]:
    """A sentence for each known respect in which the cohort was different."""
    cohort, notes = norm_set.cohort, {}
    age_years, heart_rate_bpm = person.age_years, 60000 / mean_rr_ms
    if cohort.age_years and age_years is not None and not cohort.includes_age(age_years):
        low, high = cohort.age_years
        notes["age"] = f"Age {age_years:g} is outside the cohort's {low:g}–{high:g} years."
    if cohort.sex and person.sex and person.sex != cohort.sex:
        notes["sex"] = f"The cohort was of {cohort.sex} sex only."
    if cohort.athlete is False and person.athlete:
        notes["athlete"] = "The cohort held no athletes."
    if cohort.posture and person.posture and person.posture != cohort.posture:
        notes["posture"] = f"The posture was {person.posture}; the cohort's was {cohort.posture}."
    if (
        cohort.duration_s
        and duration_s
        and not 1 / DURATION_FACTOR <= duration_s / cohort.duration_s <= DURATION_FACTOR
    ):
        notes["duration"] = (
            f"The duration is {duration_s:.0f} s; the cohort's was {cohort.duration_s:.0f} s."
        )
    slowest = cohort.min_breathing_per_min
    if cohort.breathing and breathing and breathing != cohort.breathing:
        notes["breathing"] = f"Breathing was {breathing}; the cohort's was {cohort.breathing}."
    elif slowest and breathing_per_min and breathing_per_min < slowest:
        notes["breathing"] = (
            f"Breathing seems to be {breathing_per_min:.0f} a minute;"
            f" the cohort's was {slowest:g} or more."
        )
    if cohort.heart_rate_bpm:
        low, high = cohort.heart_rate_bpm
        if not low <= heart_rate_bpm <= high:
            so = (
                "the correction is extrapolated"
                if norm_set.corrects
                else "the limits fit less well"
            )
            notes["heart_rate"] = (
                f"A heart rate of {heart_rate_bpm:.0f} is outside the cohort's"
                f" {low:.0f}–{high:.0f} bpm, so {so}."
            )
    return notes
