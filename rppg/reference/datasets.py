"""The references of the UBFC-rPPG (Bobbia et al. 2017) and PURE (Stricker et al. 2014) sets."""

import json

import numpy as np

from hrv.arrays import Floats
from hrv.errors import HrvError
from hrv.shared.tables import COMMENT, Row, Table, is_number
from rppg.reference.wave import ContactWave

# No table has so many columns, and no usable wave fewer samples.
_LONG_ROW = 50
_UBFC1_STEP_MS = (2, 100)


def read_ubfc2(name: str, rows: list[Row]) -> ContactWave | None:
    """`ground_truth.txt`: a row each of wave, heart rate and time. None for another layout."""
    long = [
        (line, cells)
        for line, cells in rows
        if len(cells) >= _LONG_ROW and not COMMENT.match(cells[0])
    ]
    if len(long) != 3 or len(rows) >= _LONG_ROW:
        return None
    wave, _, time_s = (_row_numbers(name, *row) for row in long)
    if not np.isfinite(time_s).all() or np.mean(np.diff(time_s) >= 0) < 0.99:
        return None
    if len(wave) != len(time_s):
        raise HrvError(
            f"{name}: line {long[0][0]} has {len(wave)} samples but line {long[2][0]} has "
            f"{len(time_s)} times; the file is cut short or damaged"
        )
    return ContactWave(name, "ubfc2", time_s - time_s[0], wave, shares_clock=True, one_a_frame=True)


def _row_numbers(name: str, line: int, cells: list[str]) -> Floats:
    filled = [[cell] for cell in cells if cell]
    return Table(name, [""], filled, [line] * len(filled), []).numbers(0)


def read_ubfc1(table: Table) -> ContactWave | None:
    """`gtdump.xmp`: time in ms, heart rate, SpO2 and wave, unnamed. None for another layout."""
    first = table.rows[0] if table.rows else []
    if len(first) != 4 or any(table.header) or not all(map(is_number, first)):
        return None
    time_ms, spo2_pct = table.numbers(0), table.numbers(2)
    first_ms = time_ms[np.isfinite(time_ms)][:_LONG_ROW]
    step_ms = np.ptp(first_ms) / len(first_ms)
    if not _UBFC1_STEP_MS[0] <= step_ms <= _UBFC1_STEP_MS[1] or np.nanmedian(spo2_pct) > 100:
        return None
    timed = np.flatnonzero(np.isfinite(time_ms))
    if len(back := np.flatnonzero(np.diff(time_ms[timed]) < 0)):
        raise table.error(
            int(timed[back[0] + 1]),
            "the time goes back; mend this row, or save the file without thousands separators",
        )
    time_s, wave = time_ms[timed] / 1000, table.numbers(3)[timed]
    return ContactWave(table.name, "ubfc1", time_s, wave, shares_clock=True)


def read_pure(name: str, text: str) -> ContactWave:
    """PURE's JSON, with times from the first image that it lists."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise HrvError(f"{name} is not valid JSON: {error}") from error
    try:
        samples = document["/FullPackage"]
        # Whole numbers until the first is taken off: a float cannot hold Unix time in ns.
        stamps_ns = [int(sample["Timestamp"]) for sample in samples]
        images = document.get("/Image")
        zero_ns = int((images or samples)[0]["Timestamp"])
        time_s = np.array([(stamp_ns - zero_ns) / 10**9 for stamp_ns in stamps_ns])
        wave = np.array([sample["Value"]["waveform"] for sample in samples], np.float64)
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise HrvError(
            f"{name} is JSON but not a PURE reference, whose /FullPackage lists samples with "
            "Timestamp and Value.waveform"
        ) from error
    return ContactWave(name, "pure", time_s, wave, shares_clock=True)
