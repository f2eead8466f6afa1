"""Making a norm set from a group of one's own."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from hrv.artefacts.screen import ARTEFACT_WARNING_SHARE, DOUBTS
from hrv.errors import HrvError
from hrv.norms.compare import MAX_TYPED_VALUE, MEAN_RR_RANGE_MS
from hrv.norms.fit import Fit, fit_norm
from hrv.norms.normset import Cohort, NormSet, load_norms
from hrv.output.text import label, name_and_unit
from hrv.readers.table import Table, read_table
from hrv.release import HEADER
from hrv.result import Analysis
from hrv.settings import Settings

Member = Mapping[str, float | None]

MIN_PEOPLE = 10
# The size that clinical chemistry asks for before it trusts the ends of a reference range.
ENOUGH_PEOPLE = 120
_MEAN_RR_NAMES = ("mean_rr_ms", "mean rr", "mrr", "mrr ms", "mean nn", "hrv_meannn", "avnn")
_HEART_RATE_NAMES = ("mean_hr_bpm", "mean hr", "heart rate", "heart_rate_bpm", "hr", "hr bpm")


@dataclass(frozen=True)
class CohortFit:
    """A norm set, how well each index was freed from heart rate, and what was left out."""

    norm_set: NormSet
    people: int
    fits: dict[str, Fit]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The document that `hrv cohort --json` prints."""
        indices = {
            key: asdict(fit.norm)
            | {"people": fit.people, "rho_before": fit.rho_before, "rho_after": fit.rho_after}
            for key, fit in self.fits.items()
        }
        return {
            **HEADER,
            "name": self.norm_set.name,
            "people": self.people,
            "cohort": asdict(self.norm_set.cohort),
            "settings": self.norm_set.settings.to_dict(),
            "indices": indices,
            "warnings": list(self.warnings),
        }


def fit_cohort(
    members: Iterable[Analysis | Member],
    *,
    name: str = "cohort",
    settings: Settings | None = None,
    cohort: Cohort | None = None,
) -> CohortFit:
    """Fit powers and percentiles to one recording a person.

    Args:
        members: Analyses, or indices by flat key with `mean_rr_ms`. Analyses without HRV, with
            an irregular rhythm or with many artefacts are left out.
        name: What to call the set.
        settings: How the indices were computed. By default as in the analyses.
        cohort: Who the members are. Heart rate and duration are filled in.
    """
    rows: list[Member] = []
    warnings, durations_s = [], []
    for member in members:
        if not isinstance(member, Analysis):
            rows.append(member)
        elif reason := _unfit(member):
            warnings.append(f"Left out {member.recording.name or 'a recording'}: {reason}.")
        else:
            settings = settings or member.settings
            if replace(member.settings, artefacts=settings.artefacts) != settings:
                raise HrvError("a cohort's recordings must all be analysed with the same settings")
            rows.append(member.indices.flat())
            durations_s.append(member.repaired.covered_s)
    if len(rows) < MIN_PEOPLE:
        raise HrvError(
            f"a cohort needs {MIN_PEOPLE} usable recordings or more; there are {len(rows)}"
        )
    mean_rr_ms = np.array([row.get("mean_rr_ms") for row in rows], float)
    if not ((mean_rr_ms >= MEAN_RR_RANGE_MS[0]) & (mean_rr_ms <= MEAN_RR_RANGE_MS[1])).all():
        raise HrvError(
            "every member needs a mean_rr_ms from {:g} to {:g}".format(*MEAN_RR_RANGE_MS)
        )
    fits = {}
    for key in _keys():
        values = np.array([row.get(key) for row in rows], float)
        known = ~np.isnan(values)
        if not ((values[known] >= 0) & (values[known] <= MAX_TYPED_VALUE)).all():
            raise HrvError(f"{key} must be from 0 to {MAX_TYPED_VALUE:g}")
        if known.sum() >= MIN_PEOPLE and (fit := fit_norm(values[known], mean_rr_ms[known])):
            fits[key] = fit
        elif known.any():
            warnings.append(f"Left out {label(key)}: too few values, or no power fits.")
    if not fits:
        raise HrvError("no index could be fitted; heart rate and indices must vary between people")
    cohort = cohort or Cohort()
    rates_bpm = (60000 / float(mean_rr_ms.max()), 60000 / float(mean_rr_ms.min()))
    duration_s = round(float(np.median(durations_s))) if durations_s else cohort.duration_s
    few = f"Limits from {len(rows)} recordings are rough; {ENOUGH_PEOPLE} would be enough."
    if durations_s and max(durations_s) > 2 * min(durations_s):
        warnings.append("The recordings differ in length more than twofold, which widens limits.")
    norm_set = NormSet(
        name=name,
        source="fitted by hrv cohort",
        population=f"{len(rows)} recordings",
        cohort=replace(cohort, heart_rate_bpm=rates_bpm, duration_s=duration_s),
        settings=settings or Settings(),
        indices={key: fit.norm for key, fit in fits.items()},
        cautions=(few,) if len(rows) < ENOUGH_PEOPLE else (),
    )
    return CohortFit(norm_set, len(rows), fits, (*warnings, *norm_set.cautions))


@dataclass(frozen=True)
class IndexTable:
    """A table's members, with the settings and duration where `hrv analyze --csv` wrote it."""

    members: list[Member]
    settings: Settings | None
    duration_s: float | None
    warnings: tuple[str, ...]


def read_index_table(
    path: Path, *, encoding: str | None = None, sheet: str | None = None
) -> IndexTable:
    """A table with a row a person, a column of mean RR or heart rate, and one for each index."""
    table = read_table(
        path, expect=(*_MEAN_RR_NAMES, *_HEART_RATE_NAMES), encoding=encoding, sheet=sheet
    )
    if (column := table.find(*_MEAN_RR_NAMES)) is not None:
        mean_rr_ms = table.numbers(column)
    elif (column := table.find(*_HEART_RATE_NAMES)) is not None:
        mean_rr_ms = 60000 / np.maximum(table.numbers(column), 1e-9)
    else:
        raise HrvError(
            f"{path} has no column mean_rr_ms or mean_hr_bpm;"
            " give a table of indices, or a folder of recordings"
        )
    columns = {
        key: table.numbers(column)
        for key in _keys()
        if (column := table.find(*_column_names(key))) is not None
    }
    if not columns:
        raise HrvError(f"{path} has no column of a known index, such as rmssd_ms or fft.lf_ms2")
    usable = ~np.isnan(mean_rr_ms)
    if (column := table.find("irregular")) is not None:
        usable &= np.array([cell.lower() != "true" for cell in table.cells(column)])
    if (column := table.find("doubt")) is not None:
        usable &= np.array([cell not in DOUBTS for cell in table.cells(column)])
    if (column := table.find("artefacts_pct")) is not None:
        usable &= ~(table.numbers(column) > 100 * ARTEFACT_WARNING_SHARE)
    members: list[Member] = []
    for row in np.flatnonzero(usable).tolist():
        if not MEAN_RR_RANGE_MS[0] <= mean_rr_ms[row] <= MEAN_RR_RANGE_MS[1]:
            raise table.error(row, "mean RR must be in ms, and heart rate in beats a minute")
        if negative := [key for key, values in columns.items() if values[row] < 0]:
            raise table.error(row, f"{negative[0]} cannot be negative")
        members.append({"mean_rr_ms": mean_rr_ms[row]} | {k: v[row] for k, v in columns.items()})
    warnings = []
    if not usable.all():
        warnings.append(
            f"Left out {(~usable).sum()} rows: no mean RR, irregular rhythm or many artefacts."
        )
    duration_s = None
    if members and (column := table.find("duration_s")) is not None:
        median_s = float(np.median(table.numbers(column)[usable]))
        duration_s = median_s if math.isfinite(median_s) else None
    settings = _stated_settings(table, np.flatnonzero(usable).tolist())
    return IndexTable(members, settings, duration_s, tuple(warnings))


def _keys() -> list[str]:
    """The 19 indices that the published sets correct."""
    return list(load_norms("children").indices)


def _column_names(key: str) -> list[str]:
    """A band with no method in its name is taken as Welch's."""
    short = key.removeprefix("fft.")
    names = [key, label(key), short, label(short)]
    if not key.endswith("_nu"):
        names += [name_and_unit(key)[0], name_and_unit(short)[0], f"hrv_{name_and_unit(short)[0]}"]
    return names


def _stated_settings(table: Table, rows: Sequence[int]) -> Settings | None:
    stated: dict[str, Any] = {}
    try:
        for key, default in Settings().to_dict().items():
            if not rows or (column := table.find(f"settings.{key}")) is None:
                return None
            cells = table.cells(column)
            if key != "artefacts" and (others := [r for r in rows if cells[r] != cells[rows[0]]]):
                raise table.error(others[0], f"{key} differs from that of the rows before")
            text = cells[rows[0]].replace(",", ".")
            if isinstance(default, list):
                stated[key] = [float(end) for end in text.split(" to ")]
            elif isinstance(default, bool):
                stated[key] = text.lower() == "true"
            elif default is None:
                stated[key] = float(text) if text else None
            else:
                stated[key] = type(default)(text)
        return Settings.from_dict(stated)
    except ValueError as error:
        raise table.error(rows[0], f"its settings cannot be read: {error}") from error


def _unfit(analysis: Analysis) -> str | None:
    if analysis.indices.rmssd_ms is None:
        return analysis.unavailable["rmssd_ms"]
    return DOUBTS[analysis.doubt] if analysis.doubt else None
