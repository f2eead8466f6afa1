"""Heart rate variability from video of a face.

    >>> import rppg
    >>> result = rppg.analyze("clip.mp4")
    >>> result.quality.verdict, result.heart_rate_bpm, result.hrv

The stages are `extract_traces`, `pulse_wave`, `find_beats` and `hrv.analyze`. Names load on
first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hrv.errors import HrvError, NoPulseError
    from hrv.pulse.find import find_beats
    from rppg.output.files import save
    from rppg.output.picture import face_picture
    from rppg.output.report import report_html
    from rppg.pipeline import analyze, analyze_traces, pulse_wave
    from rppg.pulse.wave import PulseWave
    from rppg.quality.assess import Quality
    from rppg.reference.comparison import compare
    from rppg.result import Result
    from rppg.traces.extract import extract_traces
    from rppg.traces.traces import Traces

__all__ = [
    "HrvError",
    "NoPulseError",
    "PulseWave",
    "Quality",
    "Result",
    "Traces",
    "analyze",
    "analyze_traces",
    "compare",
    "extract_traces",
    "face_picture",
    "find_beats",
    "pulse_wave",
    "report_html",
    "save",
]

_HOMES = {
    "HrvError": "hrv.errors",
    "NoPulseError": "hrv.errors",
    "PulseWave": "rppg.pulse.wave",
    "Quality": "rppg.quality.assess",
    "Result": "rppg.result",
    "Traces": "rppg.traces.traces",
    "analyze": "rppg.pipeline",
    "analyze_traces": "rppg.pipeline",
    "compare": "rppg.reference.comparison",
    "extract_traces": "rppg.traces.extract",
    "find_beats": "hrv.pulse.find",
    "pulse_wave": "rppg.pipeline",
    "report_html": "rppg.output.report",
    "face_picture": "rppg.output.picture",
    "save": "rppg.output.files",
}

if not TYPE_CHECKING:  # hidden from type checkers, so that they still catch a misspelt name

    def __getattr__(name: str) -> object:
        if name == "plots":
            return import_module("rppg.plots")
        if name not in _HOMES:
            raise AttributeError(f"module 'rppg' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return __all__
