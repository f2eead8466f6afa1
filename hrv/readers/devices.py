"""Layouts of particular devices: Polar .hrm and Empatica E4."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np

from hrv.errors import HrvError
from hrv.readers.cells import key, to_number
from hrv.readers.clock import Clock, unix_time
from hrv.readers.intervals import from_intervals
from hrv.readers.options import ReadOptions
from hrv.readers.split import Row
from hrv.readers.table import Table, arrange
from hrv.series import Recording

_POLAR_RR_MODE = "238"
_SECTION = re.compile(r"\[([\w-]+)\]")


def is_polar(rows: list[Row]) -> bool:
    return any(cells[0].lower() in ("[params]", "[hrdata]") for _, cells in rows[:50])


def read_polar(name: str, rows: list[Row]) -> Recording:
    sections: dict[str, list[Row]] = {}
    current: list[Row] = []
    for row in rows:
        if match := _SECTION.fullmatch(row[1][0]):
            current = sections.setdefault(match[1].lower(), [])
        else:
            current.append(row)
    pairs = (cells[0].partition("=") for _, cells in sections.get("params", []))
    params = {key(setting): value.strip() for setting, _, value in pairs}
    if params.get("interval") != _POLAR_RR_MODE:
        raise HrvError(
            f"{name} holds sampled heart rate in bpm (Interval={params.get('interval', '?')}), not "
            f"RR intervals (Interval={_POLAR_RR_MODE}); set the watch to record R-R"
        )
    data = sections.get("hrdata", [])
    cells = [cells[0].split()[:1] or [""] for _, cells in data]
    table = Table(name, ["rr"], cells, [line for line, _ in data], [])
    recording = from_intervals(table, 0, ReadOptions(unit="ms"))
    started_at = None
    with suppress(KeyError, ValueError):
        stamp = f"{params['date']} {params['starttime'].partition('.')[0]}"
        started_at = datetime.strptime(stamp, "%Y%m%d %H:%M:%S")
    return replace(recording, format="polar-hrm", started_at=started_at)


def empatica_start(rows: list[Row]) -> int | None:
    """The index of the row `<unix time>, IBI`, if this is an E4 file."""
    for index, (_, cells) in enumerate(rows[:20]):
        if len(cells) > 1 and key(cells[1]) == "ibi" and (to_number(cells[0]) or 0) > 1e6:
            return index
    return None


def read_empatica(name: str, rows: list[Row]) -> Recording:
    """`rows` start at the one that `empatica_start` found."""
    line, first = rows[0]
    table = arrange(name, [(line, ["offset", "ibi"]), *rows[1:]], expect=["ibi"])
    if len(table.header) < 2 or not table.rows:
        raise HrvError(f"{name} holds no intervals")
    offset_s = table.numbers(0)
    if np.isnan(offset_s).any():
        raise table.error(int(np.argmax(np.isnan(offset_s))), "the time is missing")
    clock = Clock(offset_s, unix_time(to_number(first[0]) or 0), elapsed=True)
    return replace(
        from_intervals(table, 1, ReadOptions(unit="s"), closing_clock=clock), format="empatica-e4"
    )
