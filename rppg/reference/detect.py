"""Telling references apart by their content."""

from dataclasses import dataclass
from pathlib import Path

from hrv.addresses import refuse_address
from hrv.errors import HrvError
from hrv.readers import read
from hrv.readers.table import arrange, read_rows
from hrv.readers.text import decode, load
from hrv.series import Recording
from rppg.reference.datasets import read_pure, read_ubfc1, read_ubfc2
from rppg.reference.table import check_sample_rate, read_wave
from rppg.reference.wave import ContactWave

Reference = Recording | ContactWave


@dataclass(frozen=True)
class Reading:
    """What settles an ambiguous file: `hrv.read`'s options, and a wave's samples a second."""

    column: str | None = None
    unit: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    sample_rate_hz: float | None = None

    def __post_init__(self) -> None:
        check_sample_rate(self.sample_rate_hz)


def read_reference(path: Path, reading: Reading) -> Reference:
    """Read a pulse wave or an RR file, or the one in a UBFC or PURE subject's folder."""
    refuse_address(path)
    path = _in_folder(path)
    return _contact_wave(path.name, load(path), reading) or read(
        path,
        column=reading.column,
        unit=reading.unit,
        encoding=reading.encoding,
        sheet=reading.sheet,
    )


def _in_folder(path: Path) -> Path:
    try:
        if not path.is_dir():
            return path
        pure = f"{path.resolve().name}.json"
        usual = (path / "ground_truth.txt", path / "gtdump.xmp", path / pure, path / ".." / pure)
        return next(file for file in usual if file.is_file())
    except StopIteration:
        raise HrvError(
            f"{path} is a folder with no UBFC or PURE reference in it; name the file"
        ) from None
    except (OSError, ValueError):
        return path  # `load` names the cause


def _contact_wave(name: str, data: bytes, reading: Reading) -> ContactWave | None:
    if data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"{"):
        return read_pure(name, "\n".join(decode(name, data, reading.encoding)[0]))
    try:
        rows, _ = read_rows(name, data, reading.encoding, reading.sheet)
    except HrvError:
        return None  # a FIT file, or a fault that the RR reader names
    if wave := read_ubfc2(name, rows):
        return wave
    try:
        table = arrange(name, rows)
    except HrvError:
        return None  # likewise, a device's export that is no plain table
    if reading.column is None and reading.sample_rate_hz is None and (wave := read_ubfc1(table)):
        return wave
    # Only intervals have a unit.
    return None if reading.unit else read_wave(table, reading.column, reading.sample_rate_hz)
