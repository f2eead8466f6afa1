"""Binary records of sampled signals, which are read from disk a channel at a time."""

from pathlib import Path

from hrv.errors import HrvError
from hrv.readers import edf, matlab, wfdb
from hrv.readers.options import ReadOptions
from hrv.series import Recording

_HEAD_BYTES = 4096


def is_record(path: Path) -> bool:
    """Whether the file is EDF, BDF, MATLAB or part of a WFDB record."""
    head = _head(path)
    return edf.is_edf(head) or matlab.is_matlab(head) or _wfdb_header(path, head) is not None


def read_record(path: Path, options: ReadOptions) -> Recording:
    """The beats of a file for which `is_record` holds."""
    if options.unit:
        raise HrvError(f"{path.name} holds samples, which take no --unit; leave it out")
    head = _head(path)
    if edf.is_edf(head):
        return edf.read_edf(path, head, options)
    if header := _wfdb_header(path, head):
        return wfdb.read_wfdb(path, header, options)
    return matlab.read_matlab(path, options)


def _wfdb_header(path: Path, head: bytes) -> Path | None:
    try:
        return wfdb.header_of(path, head)
    except (OSError, ValueError):
        return None


def _head(path: Path) -> bytes:
    try:
        if not path.is_file():  # a pipe can be read only once
            return b""
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except (OSError, ValueError):
        return b""  # the text reader names the cause
