"""The options that say how to read a file. Each is an argument of `hrv.read`."""

from typing import Annotated

import typer


def _option(name: str, metavar: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        name, metavar=metavar, help=text, rich_help_panel="Reading", show_default=False
    )
    return option


ColumnOption = Annotated[
    str | None,
    _option("--column", "NAME", "The column or channel to read: its name, or number from 1."),
]
UnitOption = Annotated[
    str | None,
    _option("--unit", "UNIT", "Of intervals, if unclear: ms, s, bpm, ticks (1/1024 s) or samples."),
]
SignalOption = Annotated[
    str | None, _option("--signal", "ecg|pulse", "The file is a sampled signal: find its beats.")
]
RateOption = Annotated[
    float | None,
    _option(
        "--rate", "HZ", "Samples a second of a signal without times, or of beats as sample numbers."
    ),
]
EncodingOption = Annotated[
    str | None, _option("--encoding", "NAME", "The text encoding, such as cp1250.")
]
SheetOption = Annotated[str | None, _option("--sheet", "NAME", "The sheet of an xlsx workbook.")]
