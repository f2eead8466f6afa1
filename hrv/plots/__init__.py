"""The report's plots. Each draws on the Matplotlib axis that it is given, and on nothing else.

A plot of something that was not measured raises `HrvError` with the reason.
"""

from hrv.plots.intervals import poincare, tachogram
from hrv.plots.power import spectrum
from hrv.plots.ranges import normal_ranges
from hrv.plots.signal import signal_overview, signal_strip

__all__ = ["normal_ranges", "poincare", "signal_overview", "signal_strip", "spectrum", "tachogram"]
