"""Telling RR formats apart by their content."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from hrv.errors import HrvError
from hrv.readers import devices
from hrv.readers.beats import is_beats_file, read_beats
from hrv.readers.intervals import UNITS
from hrv.readers.plain import read_plain
from hrv.readers.table import arrange, read_rows
from hrv.readers.text import load
from hrv.series import Recording


def read(
    path: str | PathLike[str],
    *,
    column: str | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    signal: str | None = None,
    rate_hz: float | None = None,
) -> Recording:
    """Read RR intervals from a text, CSV, xlsx, Polar .hrm, Garmin FIT or beats file.

    Args:
        column: The column of intervals or beat times, by name or by number from 1.
        unit: `ms`, `s`, or `bpm` for one heart rate a beat.
        encoding: The text's encoding.
        sheet: The sheet of a workbook.

    Each option is needed only where the file is ambiguous, and the error then names it.
    Formats that fix their own layout ignore `column` and `unit`.

    Raises:
        HrvError: The file cannot be read, or could be read in more than one way.
    """
    path = Path(path)
    if signal is not None or rate_hz is not None:
        raise HrvError("--signal and --rate cannot be used with this file")
    unit = unit and unit.strip().lower()
    if unit is not None and unit not in UNITS:
        raise HrvError(f"--unit {unit} is not known; use {', '.join(UNITS)}")
    name, data = path.name, load(path)
    if devices.is_fit(data):
        return replace(devices.read_fit(name, data), name=name)
    rows, _ = read_rows(name, data, encoding, sheet)
    if is_beats_file(rows):
        recording = read_beats(name, rows)
    elif devices.is_polar(rows):
        recording = devices.read_polar(name, rows)
    elif (start := devices.empatica_start(rows)) is not None:
        recording = devices.read_empatica(name, rows[start:])
    else:
        recording = read_plain(arrange(name, rows), None if column is None else str(column), unit)
    return replace(recording, name=name)
