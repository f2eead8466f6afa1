"""Norms for adults: one set for each sex and decade, with no correction for heart rate."""

import math
import tomllib
from functools import cache
from importlib.resources import files
from statistics import NormalDist
from typing import Any

from hrv.errors import HrvError
from hrv.norms.normset import ADULTS, Cohort, Norm, NormSet
from hrv.person import Person
from hrv.settings import Settings

_Z_95 = NormalDist().inv_cdf(0.95)
_PEOPLE = {"female": "women", "male": "men"}


def adult_norms(person: Person) -> NormSet:
    """The set of this person's sex and decade, or of the nearest decade that there is."""
    if person.age_years is None or person.sex is None:
        raise HrvError("the adult norms differ by age and sex; give both, with --age and --sex")
    table = _table()
    rows = table[person.sex]
    row = next((row for row in rows if person.age_years < row["ages"][1] + 1), rows[-1])
    youngest, oldest = row["ages"]
    # The paper gives no range, so heart rates count as the group's within two SDs.
    mean_ms, sd_ms = row["mean_rr_ms"]
    rates_bpm = (60000 / (mean_ms + 2 * sd_ms), 60000 / (mean_ms - 2 * sd_ms))
    return NormSet(
        name=ADULTS,
        source=table["source"],
        population=f"{row['people']} healthy {_PEOPLE[person.sex]} aged {youngest}–{oldest}",
        cohort=Cohort(
            age_years=(youngest, oldest),
            sex=person.sex,
            posture="supine",
            duration_s=300,
            breathing="free",
            heart_rate_bpm=rates_bpm,
        ),
        settings=Settings(),
        indices={key: _log_normal(*row[key]) for key in ("mean_rr_ms", "sdnn_ms", "rmssd_ms")},
        cautions=tuple(table["cautions"]),
    )


def _log_normal(mean: float, sd: float) -> Norm:
    """The percentiles of the log-normal curve that has this mean and SD."""
    log_variance = math.log1p((sd / mean) ** 2)
    median = mean * math.exp(-log_variance / 2)
    factor = math.exp(_Z_95 * math.sqrt(log_variance))
    return Norm(0.0, median / factor, median, median * factor)


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads((files("hrv.norms") / "adults.toml").read_text("utf-8"))
