"""Agreement between two recordings of the same heartbeats."""

from typing import TYPE_CHECKING, Any

from hrv.agreement.align import NoAlignmentError
from hrv.agreement.comparison import Comparison, compare, summarise
from hrv.agreement.statistics import Agreement

if TYPE_CHECKING:
    from hrv.plots.agreement import plot_bland_altman

__all__ = [
    "Agreement",
    "Comparison",
    "NoAlignmentError",
    "compare",
    "plot_bland_altman",
    "summarise",
]


def __getattr__(name: str) -> Any:
    """The plot lives with the other plots, and loads Matplotlib only when it is asked for."""
    if name == "plot_bland_altman":
        from hrv.plots.agreement import plot_bland_altman

        return plot_bland_altman
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
