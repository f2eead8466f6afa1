"""Entries and trends as Rich renderables. Users' text goes in as `Text`, so it is never markup."""

from collections.abc import Iterator, Sequence

from rich.console import Group, RenderableType

from hrv.history.dates import GUESSED
from hrv.history.entry import Entry
from hrv.history.trends import Course, Trend
from hrv.output import trend_text
from hrv.output.tables import new_table, note
from hrv.output.text import MISSING


def entries_table(entries: Sequence[Entry]) -> RenderableType:
    """A table for each person."""
    parts: list[RenderableType] = []
    for person in sorted({entry.person for entry in entries}, key=str.casefold):
        headers = ("Date", "Recording", "Source", "Conditions", "Quality")
        table = new_table("Entry", *headers, title=person)
        for column in table.columns[1:]:
            column.justify = "left"
        table.columns[0].no_wrap = table.columns[1].no_wrap = True
        own = [entry for entry in entries if entry.person == person]
        for entry in own:
            recording = entry.recording
            known = (recording.verdict, recording.quality_score)
            cells = (
                str(entry.id),
                f"{entry.day}{'*' if entry.date_from in GUESSED else ''}",
                recording.name,
                f"{recording.source}, {recording.series.covered_s:.0f} s",
                ", ".join(filter(None, (recording.posture, recording.breathing))),
                " ".join(str(part) for part in known if part is not None),
            )
            table.add_row(*(note(cell or MISSING, "") for cell in cells))
        parts.append(table)
        parts += (note(f"Entry {e.id}: {trend_text.scores(e.scores)}", "") for e in own if e.scores)
    if any(entry.date_from in GUESSED for entry in entries):
        parts.append(note("* The file's time, or the time of logging."))
    return Group(*parts) if parts else note("The history is empty; add to it with `hrv log`.", "")


def trend_tables(trend: Trend) -> RenderableType:
    """All that `hrv trend` shows."""
    parts = [part for course in trend.courses for part in _course(trend.person, course)]
    if any(course.correlations for course in trend.courses):
        parts.append(note(trend_text.RHO_CAUTION))
    if trend.courses:
        parts += map(
            note, (trend_text.BAND_METHOD, trend_text.correction(trend.power, trend.power_source))
        )
    else:
        parts.append(note(f"{trend.person}: {trend_text.NOTHING_USABLE}", "bold"))
    if trend.left_out:
        parts.append(note(trend_text.left_out(code for _, code in trend.left_out), "yellow"))
    return Group(*parts, *(note(warning, "yellow") for warning in trend.warnings))


def _course(person: str, course: Course) -> Iterator[RenderableType]:
    yield note(f"{person}. {trend_text.conditions(course.posture, course.breathing)}", "bold")
    yield note(course.statement, "")
    latest = course.days[-1]
    table = new_table(str(latest.date), "That day", "7-day mean", "Normal band", "Position")
    for key, figure in latest.figures.items():
        table.add_row(
            trend_text.LABELS[key],
            trend_text.figure(key, figure.value),
            trend_text.figure(key, figure.mean_7d),
            trend_text.figure_range(key, figure.band),
            note(figure.position or MISSING, "" if figure.position == "within" else "bold"),
        )
    yield table
    if len(course.days) > 1:
        table = new_table("Day", "ln RMSSD", "7-day mean", "Position", "Corrected", "Heart rate")
        for date, day in course.recent():
            if day is None:
                table.add_row(str(date), "missing", style="dim")
            else:
                table.add_row(str(date), *trend_text.day_cells(day.figures))
        yield table
    if course.correlations:
        table = new_table("Spearman's rho", "n", *trend_text.LABELS.values())
        for found in course.correlations:
            table.add_row(
                note(found.score.replace("_", " "), ""),
                str(found.n),
                *map(trend_text.rho, found.rho.values()),
            )
        yield table
    yield note(course.extent)
    yield ""
