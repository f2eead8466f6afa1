"""A trend as one self-contained page."""

import json
from functools import partial
from pathlib import Path

from markupsafe import Markup

from hrv.files import write_text
from hrv.history.screen import REASONS
from hrv.history.trends import MIN_PAIRS, Course, Trend
from hrv.output import trend_text
from hrv.plots.trend import plot_course
from hrv.report.analysis import Card, Verdict
from hrv.report.charts import PAGE_WIDTH_IN, inline_svg
from hrv.report.page import render

_CARDS = {
    "ln_rmssd": ("ln RMSSD", ""),
    "ln_rmssd_corrected": ("Corrected", ""),
    "heart_rate_bpm": ("Heart rate", "bpm"),
}


def save(trend: Trend, folder: Path) -> Path:
    """Write trend.json and trend.html, and return the page's path."""
    page = trend_html(trend)
    write_text(folder / "trend.json", json.dumps(trend.to_dict(), allow_nan=False, indent=1) + "\n")
    write_text(folder / "trend.html", page)
    return folder / "trend.html"


def trend_html(trend: Trend) -> str:
    """The report. It opens with the course that was measured last."""
    first = trend.courses[0] if trend.courses else None
    left_out = [trend_text.left_out(code for _, code in trend.left_out)] if trend.left_out else []
    return render(
        "trend.html",
        name=trend.person,
        person_name=None,
        facts=[
            f"As of {trend.date}",
            first and trend_text.conditions(first.posture, first.breathing),
        ],
        verdict=_verdict(first, trend),
        cards=_cards(first) if first else [],
        warnings=[*left_out, *trend.warnings],
        settings={
            "Normal band": trend_text.BAND_METHOD,
            "Correction": trend_text.correction(trend.power, trend.power_source),
        },
        trend=trend,
        charts=[_chart(course) for course in trend.courses],
        min_pairs=MIN_PAIRS,
        reasons=REASONS,
        trend_text=trend_text,
    )


def _verdict(course: Course | None, trend: Trend) -> Verdict:
    if course is None:
        return Verdict("refused", "No trend", trend_text.NOTHING_USABLE)
    latest = course.days[-1]
    position = latest.figures["ln_rmssd"].position
    if position is None:
        return Verdict("caution", "No verdict yet", course.statement)
    headline = f"HRV {position} the normal band"
    if latest.date < trend.date:
        return Verdict("caution", f"{headline} when last measured", course.statement)
    ordinary = position == latest.figures["ln_rmssd"].day_position == "within"
    return Verdict("good" if ordinary else "caution", headline, course.statement)


def _cards(course: Course) -> list[Card]:
    latest, cards = course.days[-1], []
    for key, figure in latest.figures.items():
        value, note = figure.mean_7d, "7-day mean; there is no normal band yet"
        if value is None:
            value, note = figure.value, "The latest day alone"
        elif figure.position:
            band = trend_text.figure_range(key, figure.band)
            note = f"7-day mean, {figure.position} the band of {band}"
        name, unit = _CARDS[key]
        cards.append(Card(name, trend_text.figure(key, value), unit, note))
    week = Card("Days measured", str(latest.week_days), "of 7", "In the latest week")
    return [*cards, week]


def _chart(course: Course) -> Markup | None:
    if all(day.figures["ln_rmssd"].mean_7d is None for day in course.days):
        return None  # a few scattered days are clearer in the table
    conditions = trend_text.conditions(course.posture, course.breathing)
    description = f"{conditions}: ln RMSSD, plain and corrected, and heart rate, day by day"
    draw = partial(plot_course, course)
    return inline_svg(description, draw, size_in=(PAGE_WIDTH_IN, 5.2), rows=len(trend_text.LABELS))
