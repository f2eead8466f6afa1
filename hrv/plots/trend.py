"""A course over time."""

import datetime as dt
import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hrv.history.band import WEEK_DAYS
from hrv.history.trends import Course
from hrv.output.trend_text import LABELS
from hrv.plots.style import INK, MUTED, ORANGE, PALE_TEAL, dress, legend_above

# In a longer plot the days run together.
SHOWN_DAYS = 366
MAX_TICKS = 10


def plot_course(course: Course, *axes: Axes) -> None:
    """Each figure on an axis of its own. Line and band break wherever a day is missing."""
    end = course.days[-1].date
    days = [day for day in course.days if (end - day.date).days < SHOWN_DAYS]
    length = max((end - days[0].date).days + 1, WEEK_DAYS)
    x = np.arange(1 - length, 1)  # days before the latest
    measured = [length - 1 - (end - day.date).days for day in days]
    step = 1 if length <= MAX_TICKS else WEEK_DAYS * math.ceil(length / WEEK_DAYS / MAX_TICKS)
    ticks = x[::-step]
    dates = [end + dt.timedelta(int(tick)) for tick in ticks]
    for ax, key in zip(axes, LABELS, strict=True):
        rows: Any = np.full((length, 4), np.nan)
        figures = [day.figures[key] for day in days]
        rows[measured] = [(f.value, f.mean_7d, *(f.band or (None, None))) for f in figures]
        value, mean, low, high = rows.T
        if np.isfinite(low).any():
            # A day wide each, so that a day between two missing ones has a band too.
            edges = np.add.outer(x, (-0.5, 0.5)).ravel()
            ends = np.repeat(low, 2), np.repeat(high, 2)
            ax.fill_between(edges, *ends, color=PALE_TEAL, lw=0, alpha=0.7, label="Normal band")
        ax.plot(x, value, "o", color=MUTED, ms=2.6, mew=0, alpha=0.6, label="Day")
        if np.isfinite(mean).any():
            ax.plot(x, mean, ".-", color=INK, lw=1.3, ms=2.4, label="7-day mean")
        for outside, marker, label in ((mean < low, "v", "Below"), (mean > high, "^", "Above")):
            ax.plot(x[outside], mean[outside], marker, color=ORANGE, ms=4.5, mew=0, label=label)
        dress(ax, y=LABELS[key])
        ax.set_xlim(x[0] - 1, x[-1] + 1)
        ax.margins(y=0.1)
        ax.ticklabel_format(axis="y", useOffset=False)
        ax.set_xticks(ticks, [f"{date.day} {date:%b}" for date in dates])
    legend_above(axes[0])
