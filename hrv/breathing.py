"""The controlled-breathing test of Guzii and Romanchuk 2018."""

import tomllib
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from hrv import pace
from hrv.analysis import Source, analyze, as_recording
from hrv.errors import HrvError
from hrv.release import HEADER
from hrv.result import Analysis

PHASE_NAMES = {"spontaneous": "Free breathing", "paced_6": "6 a minute", "paced_15": "15 a minute"}
PACE_PER_MIN = {"paced_6": 6.0, "paced_15": 15.0}
PHASE_S = 120.0
MAX_PHASE_S = 150.0
RANK_LABELS = {
    -2: "pronounced decrease",
    -1: "moderate decrease",
    0: "norm",
    1: "moderate increase",
    2: "pronounced increase",
}
REACTIVITY_LABELS = {
    -3: "too low",
    -2: "markedly reduced",
    -1: "reduced",
    0: "expected",
    1: "increased",
    2: "markedly increased",
    3: "extraordinary",
}
SOURCE = "Guzii and Romanchuk 2018, J Phys Educ Sport, doi 10.7752/jpes.2018.02105"


@dataclass(frozen=True)
class Ranked:
    """A value and its rank, -2 to 2. `straddles`: its 95 % interval reaches another rank."""

    value: float | None
    rank: int | None
    label: str | None
    straddles: bool = False


@dataclass(frozen=True)
class Reactivity:
    """A paced rank less the spontaneous one. `straddles`: either of the two does."""

    change: int | None
    label: str | None
    straddles: bool = False


@dataclass(frozen=True, eq=False)
class BreathingTest:
    """Results by phase (`spontaneous`, `paced_6`, `paced_15`), then by index, such as `lf_ms2`."""

    analyses: dict[str, Analysis]
    ranks: dict[str, dict[str, Ranked]]
    reactivity: dict[str, dict[str, Reactivity]]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The document that `hrv breathing-test --json` prints."""
        phases = {
            phase: {
                "paced_per_min": PACE_PER_MIN.get(phase),
                "breathing_rate_per_min": pace.rate_per_min(analysis.recording, analysis.indices),
                "indices": {key: asdict(ranked) for key, ranked in self.ranks[phase].items()},
                "analysis": analysis.to_dict(),
            }
            for phase, analysis in self.analyses.items()
        }
        reactivity = {
            phase: {key: asdict(change) for key, change in changes.items()}
            for phase, changes in self.reactivity.items()
        }
        return {
            **HEADER,
            "source": SOURCE,
            "phases": phases,
            "reactivity": reactivity,
            "warnings": list(self.warnings),
        }


def breathing_test(
    spontaneous: Source, six: Source, fifteen: Source, *, artefacts: str | None = None
) -> BreathingTest:
    """Rank three 2 min recordings: breathing freely, at 6 and at 15 a minute.

    The test is that of Guzii and Romanchuk 2018 (doi 10.7752/jpes.2018.02105), here on Welch's
    spectrum.

    Args:
        spontaneous, six, fifteen: The recordings, each anything that `analyze` takes.
        artefacts: The artefact rule. By default the one that a recording names, else `cautious`.

    Returns:
        Each phase's analysis and ranks, and the reactivity of the two paced phases.

    Raises:
        HrvError: A recording cannot be used. The message names its phase.

    References:
        Guzii and Romanchuk 2018. docs/norms.md has the ranks.

    Example:
        >>> import numpy as np
        >>> phases = [1000 + 50 * np.sin(np.arange(120) * np.pi * n / 30) for n in (12, 6, 15)]
        >>> breathing_test(*phases).ranks["paced_15"]["hf_ms2"].label
        'norm'
    """
    analyses = {}
    for phase, source in zip(PHASE_NAMES, (spontaneous, six, fifteen), strict=True):
        try:
            recording = as_recording(source)
            rule = artefacts or recording.artefacts
            analyses[phase] = analyze(recording, preset="guzii2018", artefacts=rule)
        except HrvError as error:
            raise type(error)(f"{PHASE_NAMES[phase]}: {error}") from error
    ranks = {
        phase: {key: _ranked(analysis, phase, key) for key in percentiles()[phase]}
        for phase, analysis in analyses.items()
    }
    changes = {
        phase: {
            key: reactivity(ranks["spontaneous"][key], paced) for key, paced in ranks[phase].items()
        }
        for phase in PACE_PER_MIN
    }
    warnings = [
        f"{PHASE_NAMES[phase]}: {warning}"
        for phase, analysis in analyses.items()
        for warning in _warnings(phase, analysis)
    ]
    return BreathingTest(analyses, ranks, changes, tuple(warnings))


@cache
def percentiles() -> dict[str, dict[str, list[float]]]:
    """The 5th, 25th, 75th and 95th percentiles, by phase and index."""
    return tomllib.loads((files("hrv.norms") / "breathing.toml").read_text("utf-8"))


def rank(phase: str, key: str, value: float) -> int:
    """A value on the 5th percentile ranks above it; on any other, below."""
    lowest, *others = percentiles()[phase][key]
    return -2 if value < lowest else -1 + sum(value > limit for limit in others)


def reactivity(spontaneous: Ranked, paced: Ranked) -> Reactivity:
    """The paper names no change of ±4, which takes the label of ±3."""
    if spontaneous.rank is None or paced.rank is None:
        return Reactivity(None, None)
    change = paced.rank - spontaneous.rank
    label = REACTIVITY_LABELS[max(-3, min(3, change))]
    return Reactivity(change, label, spontaneous.straddles or paced.straddles)


def _ranked(analysis: Analysis, phase: str, key: str) -> Ranked:
    value = getattr(analysis.indices.fft, key)
    if value is None or analysis.doubt:
        return Ranked(value, None, None)
    own = rank(phase, key, value)
    straddles = any(rank(phase, key, end) != own for end in analysis.ci95.get(f"fft.{key}", ()))
    return Ranked(value, own, RANK_LABELS[own], straddles)


def _warnings(phase: str, analysis: Analysis) -> Iterator[str]:
    recording, paced = analysis.recording, PACE_PER_MIN.get(phase)
    measured = pace.rate_per_min(recording, analysis.indices)
    if warning := pace.off_pace(measured, paced):
        advice = " Check the order of the recordings, or repeat this phase."
        yield warning + (advice if measured else "")
    # The test knows its own paces, and its ranks at 6 a minute expect breathing below HF.
    said = {
        pace.off_pace(measured, pace.pace_per_min(recording.breathing)),
        pace.outside_hf(measured, analysis.settings.bands_hz["hf"]) if paced else None,
    }
    if analysis.repaired.covered_s > MAX_PHASE_S:
        yield (
            f"The recording lasts {analysis.repaired.covered_s:.0f} s. The ranks are for"
            f" {PHASE_S:g} s, and VLF grows with length."
        )
    reasons = [analysis.unavailable.get(f"fft.{key}") for key in percentiles()[phase]]
    for reason in dict.fromkeys(filter(None, reasons)):
        yield f"Not every index is ranked: {reason}."
    yield from (warning for warning in analysis.warnings if warning not in said)
