"""Files of other programs that hold beats among much else: Kubios, Suunto and PhysioNet's rdann."""

import re
from dataclasses import replace

from hrv.errors import HrvError
from hrv.readers.beat_times import from_beat_times
from hrv.readers.cells import is_number, is_value, key, to_number
from hrv.readers.intervals import from_intervals
from hrv.readers.options import ReadOptions
from hrv.readers.split import SAMPLE_ROWS, Row
from hrv.readers.table import Table
from hrv.readers.text import decode
from hrv.series import Recording

_MARKUP = re.compile(rb'[\xef\xbb\xbf\xff\xfe\x00\s]*(<\x00?[?\w]|\{[\x00\s]*")')
_SUUNTO = re.compile(
    r"<R-R>\s*<Data>([^<]*)<|<IBI>([^<]*)<"
    r'|"R-R"\s*:\s*\{\s*"(?:Data|IBI)"\s*:\s*\[([^\]]*)\]'
)
_KUBIOS_TITLE, _KUBIOS_TABLE = "hrvanalysisresults", "rrintervaldata"
_KUBIOS_HEAD_ROWS = 8
# Time, sample number and label. The time may carry a date, in brackets.
_RDANN_ROW = re.compile(
    r"\[?(\d[\d:]*[.,]\d+)(?: [\d/]+)?\]?\s+(\d+)\s+(\S)(?:\s+-?\d+){3}(?:\s.*)?"
)
# The label of a comment is a quotation mark, which splitting may have taken.
_RDANN_NOTE = re.compile(r"\S+\s+\d+(\s+-?\d+){3}(\s.*)?")


def is_markup(data: bytes) -> bool:
    """Whether the file is XML or JSON."""
    return _MARKUP.match(data[:200]) is not None


def read_suunto(name: str, data: bytes, encoding: str | None) -> Recording:
    """The R-R data of a Suunto log, saved as SML, XML or JSON."""
    text = "\n".join(decode(name, data, encoding)[0])
    rows: list[list[str]] = []
    lines: list[int] = []
    line, position = 1, 0
    for match in _SUUNTO.finditer(text):
        line, position = line + text.count("\n", position, match.start()), match.start()
        cells = match[match.lastindex or 1].replace(",", " ").split()
        rows += [[cell] for cell in cells]
        lines += [line] * len(cells)
    if not rows:
        raise HrvError(
            f"{name} is XML or JSON without Suunto's R-R data, so it holds no intervals that can"
            " be read; export them as CSV or plain text"
        )
    return replace(
        from_intervals(Table(name, ["rr"], rows, lines, []), 0, ReadOptions()), format="suunto"
    )


def is_kubios_report(rows: list[Row]) -> bool:
    """Whether these are results saved by Kubios HRV."""
    titles = (
        key("".join(cells[:8]))
        for _, cells in rows[: 5 * SAMPLE_ROWS]
        if not any(map(is_value, cells[:3]))
    )
    return any(title.startswith((_KUBIOS_TITLE, _KUBIOS_TABLE + "andspectrum")) for title in titles)


def read_kubios_report(name: str, rows: list[Row], options: ReadOptions) -> Recording | None:
    """The RR table at the end of a report. None if a title is all that the file has of one."""
    at = next(
        (
            i
            for i, (_, cells) in enumerate(rows)
            if key("".join(cells[:8])).startswith(_KUBIOS_TABLE)
        ),
        None,
    )
    if at is None:
        if any(key("".join(cells)).startswith("timedomain") for _, cells in rows[:SAMPLE_ROWS]):
            raise HrvError(f"{name} is a Kubios report without its RR table; open the RR file")
        return None
    head = [cells for _, cells in rows[at + 1 : at + _KUBIOS_HEAD_ROWS]]
    samples = next(
        (
            found
            for cells in head
            if (
                found := [i for i, c in enumerate(cells) if key(c) in ("rrinterval", "rrintervals")]
            )
        ),
        [],
    )
    body = [
        row
        for row in rows[at + 1 :]
        if any(map(is_number, row[1][:3])) or sum(map(is_number, row[1])) > 1
    ]
    body = [
        row
        for row in body
        if not any(cell[:1].isalpha() and cell.lower() != "nan" for cell in row[1])
    ]
    if not samples:  # split by spaces, so that an empty cell leaves no trace
        samples, body = [1], _while_timed(body)
    if len(samples) > 1 and options.column not in [str(n + 1) for n in range(len(samples))]:
        raise HrvError(
            f"{name} is a Kubios report of {len(samples)} samples; choose one by its number with"
            " --column"
        )
    column = samples[int(options.column or 1) - 1 if len(samples) > 1 else 0]
    cells = [[*row, *[""] * (column + 1)][column - 1 : column + 1] for _, row in body]
    table = Table(name, ["time (s)", "rr"], cells, [line for line, _ in body], [])
    return replace(
        from_intervals(table, 1, ReadOptions(unit=options.unit), 0), format="kubios-report"
    )


def _while_timed(body: list[Row]) -> list[Row]:
    """The rows before the intervals run out and a frequency moves up into the place of the time."""
    times = [to_number(cells[0]) or 0 for _, cells in body]
    return body[: next((i for i in range(1, len(body)) if times[i] <= times[i - 1]), len(body))]


def read_rdann(name: str, rows: list[Row], options: ReadOptions) -> Recording | None:
    """PhysioNet's annotations as text, or None if these rows are not that."""
    some = rows[:: max(1, len(rows) // 20)]
    if 2 * sum(
        _RDANN_ROW.fullmatch(" ".join(cells).strip()) is not None for _, cells in some
    ) <= len(some):
        return None
    found = [(line, _RDANN_ROW.fullmatch(" ".join(cells).strip()), cells) for line, cells in rows]
    first = next(index for index, (_, match, _) in enumerate(found) if match)
    cells, lines = [], []
    for line, match, row in found[first:]:
        if match:
            cells.append(list(match.groups()))
            lines.append(line)
        elif re.match(r"\W?\d", text := " ".join(row).strip()) and not _RDANN_NOTE.fullmatch(text):
            raise HrvError(f"{name}, line {line}: this is no time, sample number and label")
    table = Table(name, ["Time", "Sample", "Type"], cells, lines, [])
    column = 1 if options.rate_hz else 0
    return replace(
        from_beat_times(table, column, ReadOptions(rate_hz=options.rate_hz)), format="annotations"
    )
