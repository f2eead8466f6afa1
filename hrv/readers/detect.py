"""Telling formats apart by their content."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from hrv.addresses import refuse_address
from hrv.errors import HrvError
from hrv.readers import devices, exports, fit, records, waves
from hrv.readers.beats import is_beats_file, read_beats
from hrv.readers.labels import one_quantity
from hrv.readers.options import ReadOptions
from hrv.readers.packets import one_interval_a_row
from hrv.readers.plain import read_plain, tidy
from hrv.readers.split import Row
from hrv.readers.stream import read_long_signal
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
    """Read heartbeats from a file of intervals or beat times, or find them in an ECG or a pulse.

    The file may be text, CSV, xlsx, a device's or a program's export, a beats file, or an EDF,
    WFDB or MATLAB record. Each option is needed only where the file is ambiguous, and the error
    then names it. Formats that fix their own layout ignore `column` and `unit`.

    Args:
        path: The file. For a WFDB record, its header, signal file or annotation file.
        column: The column or channel, by name or by number from 1.
        unit: Of intervals or beat times: `ms`, `s`, `ticks` (1/1024 s), `samples`, or `bpm` for
            one heart rate a beat. Giving it also vouches that the values are heartbeats.
        encoding: The text's encoding.
        sheet: The sheet of a workbook.
        signal: `ecg` or `pulse`, if the file holds samples of one.
        rate_hz: Samples a second of a signal without times, or of beats as sample numbers.

    Returns:
        The intervals with their gaps, and what the file says about them.

    Raises:
        HrvError: The file cannot be read, holds something other than heartbeats, or could be read
            in more than one way.
        NoPulseError: It is a signal in which no heartbeats can be found.

    References:
        docs/files.md and docs/signals.md describe the formats.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "peaks.csv")
        ...     _ = path.write_text("R_peaks\\n100\\n500\\n910\\n1300\\n")
        ...     read(path, rate_hz=500).series.rr_ms.tolist()
        [800.0, 820.0, 780.0]
    """
    path, options = Path(path), ReadOptions.checked(column, unit, signal, rate_hz)
    refuse_address(path)
    if records.is_record(path):
        recording = records.read_record(path, options)
    else:
        recording = read_long_signal(path, encoding, options) or _read_whole(
            path.name, load(path), encoding, sheet, options
        )
    if options.signal and recording.signal is None:
        raise HrvError(f"{path.name} holds beats, not a sampled signal; leave out --signal")
    return replace(recording, name=path.name)


def _read_whole(
    name: str, data: bytes, encoding: str | None, sheet: str | None, options: ReadOptions
) -> Recording:
    if fit.is_fit(data):
        return fit.read_fit(name, data)
    if exports.is_markup(data):
        return exports.read_suunto(name, data, encoding)
    rows, _ = read_rows(name, data, encoding, sheet)
    return _read_fixed_layout(name, rows, options) or _read_table(name, rows, options)


def _read_fixed_layout(name: str, rows: list[Row], options: ReadOptions) -> Recording | None:
    if is_beats_file(rows):
        return read_beats(name, rows)
    if devices.is_polar(rows):
        return devices.read_polar(name, rows)
    if (start := devices.empatica_start(rows)) is not None:
        return devices.read_empatica(name, rows[start:])
    if exports.is_kubios_report(rows):
        return exports.read_kubios_report(name, rows, options)
    return exports.read_rdann(name, rows, options)


def _read_table(name: str, rows: list[Row], options: ReadOptions) -> Recording:
    table, warnings = tidy(arrange(name, rows if options.signal else one_interval_a_row(rows)))
    if options.signal is None:
        table, column = one_quantity(table, options.column)
        options = replace(options, column=column)
    if waves.holds_samples(table, options):
        recording = waves.read_samples(table, options)
    else:
        recording = read_plain(table, options)
    return replace(recording, warnings=(*warnings, *recording.warnings))
