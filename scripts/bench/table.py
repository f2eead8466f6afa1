"""Markdown tables, printed a row at a time."""

import math


def header(*names: str) -> None:
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(_text, cells)) + " |", flush=True)


def count(hits: list[bool]) -> str:
    return f"{sum(hits)} of {len(hits)}" if hits else "–"


def interval(value: float | None, ends: tuple[float, float] | None) -> str:
    return "–" if value is None or ends is None else f"{value:.1f} ({ends[0]:.1f}–{ends[1]:.1f})"


def signed(value: float | None, digits: int = 1) -> str:
    return "–" if value is None or math.isnan(value) else f"{value:+.{digits}f}"


def _text(cell: object) -> str:
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return "–"
    return f"{cell:.1f}" if isinstance(cell, float) else str(cell)
