"""`hrv compare`: agreement between two files of intervals, ECG or pulse."""

from pathlib import Path
from typing import Annotated, Any

import typer

from hrv.cli import options as opt
from hrv.cli.comparing import MaxOffsetOption, OutOption, PairsOption, run_comparisons
from hrv.cli.reading import EncodingOption, SheetOption
from hrv.cli.shell import JsonOption
from hrv.errors import HrvError


def register(app: typer.Typer) -> None:
    app.command()(compare)


def _each_side(name: str, metavar: str, text: str) -> Any:
    text += ' Once for both files, or twice with A\'s first; "" skips one.'
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Reading")


def compare(
    a: Annotated[Path | None, typer.Argument(metavar="A", help="The recording under test.")] = None,
    b: Annotated[Path | None, typer.Argument(metavar="B", help="The reference.")] = None,
    pairs: PairsOption = None,
    max_offset: MaxOffsetOption = None,
    preset: opt.PresetOption = None,
    artefacts: opt.ArtefactsOption = None,
    detrend: opt.DetrendOption = None,
    window: opt.WindowOption = None,
    column: Annotated[
        list[str] | None, _each_side("--column", "NAME", "The column or channel to read.")
    ] = None,
    unit: Annotated[
        list[str] | None, _each_side("--unit", "ms|s|bpm|ticks", "The unit, if unclear.")
    ] = None,
    signal: Annotated[
        list[str] | None, _each_side("--signal", "ecg|pulse", "The file is a sampled signal.")
    ] = None,
    rate: Annotated[
        list[str] | None, _each_side("--rate", "HZ", "Samples a second of a signal without times.")
    ] = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Align two recordings of the same heartbeats and measure their agreement."""
    from hrv import agreement
    from hrv.listing import listed_sheet
    from hrv.readers import read
    from hrv.settings import choose_settings

    choose_settings(preset, artefacts=artefacts, detrend=detrend, window_s=window)
    columns, units = _both("--column", column), _both("--unit", unit)
    signals, rates_hz = _both("--signal", signal), list(map(_rate_hz, _both("--rate", rate)))

    def compare_files(*paths: Path) -> agreement.Comparison:
        first, second = (
            read(
                path,
                column=columns[side],
                unit=units[side],
                encoding=encoding,
                sheet=listed_sheet(path, sheet, pairs),
                signal=signals[side],
                rate_hz=rates_hz[side],
            )
            for side, path in enumerate(paths)
        )
        return agreement.compare(
            first,
            second,
            max_offset_s=max_offset,
            preset=preset,
            artefacts=artefacts,
            detrend=detrend,
            window_s=window,
        )

    run_comparisons(
        compare_files, a, b, pairs, as_json=as_json, out=out, encoding=encoding, sheet=sheet
    )


def _both(option: str, given: list[str] | None) -> list[str | None]:
    """A's value and B's. An empty one leaves that file to detection."""
    given = given or [""]
    if len(given) > 2:
        raise HrvError(f"give {option} once for both files, or twice: for A, then B")
    return [given[0] or None, given[-1] or None]


def _rate_hz(text: str | None) -> float | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        raise HrvError(f"--rate must be a number of samples a second, not {text!r}") from None
