"""EDF, EDF+ and BDF files, through edfio."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hrv.arrays import Floats
from hrv.errors import HrvError
from hrv.readers.channels import Channel, read_channels, stated_rate
from hrv.readers.options import ReadOptions
from hrv.series import Recording
from hrv.signals.samples import Samples, Values, check_length

_EDF, _BDF = b"0       ", b"\xffBIOSEMI"
# The start's date and time, as dd.mm.yyhh.mm.ss, stand at this place in the header.
_START_AT, _START = 168, re.compile(rb"([ \d]\d\D){2}[ \dy][\dy]([ \d]\d\D){2}[ \d]\d")
# Each data record of an EDF+ file gives its own start, as the first of its annotations.
_ONSET = re.compile(rb"([-+]\d+(?:\.\d+)?)\x14\x14")


def is_edf(head: bytes) -> bool:
    """Whether a file that begins so is EDF or BDF."""
    return head.startswith(_BDF) or (
        head.startswith(_EDF) and _START.match(head, _START_AT) is not None
    )


def read_edf(path: Path, head: bytes, options: ReadOptions) -> Recording:
    """The beats of one of the file's signals."""
    import edfio

    read = edfio.read_bdf if head.startswith(_BDF) else edfio.read_edf
    with _damage_named(path) as complaints:
        edf = read(path, header_encoding="latin-1")
        notes = ("The file is cut short, or its header is unfinished; what it holds was read.",)
        load = partial(_load, path, edf, options, notes if _cut_short(complaints) else ())
        channels = [Channel(signal.label, partial(load, signal)) for signal in edf.signals]
    if not channels:
        raise HrvError(f"{path.name} holds annotations, but no signal")
    return read_channels(path.name, "edf", channels, options)


@contextmanager
def _damage_named(path: Path) -> Iterator[list[warnings.WarningMessage]]:
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            yield complaints
    except HrvError:
        raise
    except Exception as error:  # a damaged header fails in many ways
        raise HrvError(f"{path.name} is a damaged EDF file; export it again") from error


def _cut_short(complaints: list[warnings.WarningMessage]) -> bool:
    return any("data record" in str(complaint.message) for complaint in complaints)


def _load(
    path: Path, edf: Any, options: ReadOptions, notes: tuple[str, ...], signal: Any
) -> Samples:
    with _damage_named(path):
        if not 0 < signal.sampling_frequency < np.inf:
            raise ValueError("no rate")
        rate_hz = stated_rate(path.name, signal.sampling_frequency, options)
        check_length(edf.num_data_records * signal.samples_per_data_record)
        # No result depends on the scale, so the stored numbers serve; only their sign is mended.
        values = signal.digital.astype(np.float32)
        if (signal.physical_max < signal.physical_min) != (signal.digital_max < signal.digital_min):
            values *= -1
        if edf.reserved[3:5] == "+D":
            values = _with_pauses(values, _onsets_s(path, edf), rate_hz)
        started_at = None
        with suppress(ValueError):  # an anonymous file hides its date
            started_at = datetime.combine(edf.startdate, edf.starttime)
    return Samples(values, rate_hz, started_at, notes)


def _onsets_s(path: Path, edf: Any) -> Floats:
    """The start of each data record, which edfio checks but does not give."""
    with path.open("rb") as file:
        header = file.read(edf.bytes_in_header_record)
        count, width = int(header[252:256]), 3 if header.startswith(_BDF) else 2
        labels = [header[256 + 16 * i :][:16] for i in range(count)]
        sizes = [width * int(header[256 + 216 * count + 8 * i :][:8]) for i in range(count)]
        before = sum(sizes[: next(i for i in range(count) if b"DF Annotations" in labels[i])])
        records = (file.read(sum(sizes))[before:] for _ in range(edf.num_data_records))
        return np.array([float(_ONSET.findall(record)[0]) for record in records])


def _with_pauses(values: Values, onsets_s: Floats, rate_hz: float) -> Values:
    records = values.reshape(len(onsets_s), -1)
    starts = np.rint((onsets_s - onsets_s[0]) * rate_hz).astype(np.intp)
    check_length(starts.max())
    spread = np.full(starts.max() + records.shape[1], np.nan, np.float32)
    for start, record in zip(starts, records, strict=True):
        spread[start : start + len(record)] = record
    return spread
