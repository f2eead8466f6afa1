"""Options that `rppg analyze` and `rppg compare` share."""

from typing import Annotated

import typer

MethodOption = Annotated[
    str, typer.Option("--method", metavar="adaptive|published", help="How beats are found.")
]
PostureOption = Annotated[
    str, typer.Option("--posture", metavar="auto|supine|sitting", help="How the person was placed.")
]
FpsOption = Annotated[
    float | None,
    typer.Option("--fps", help="Frame rate of numbered frames, or of a video without times."),
]
ColumnOption = Annotated[
    str | None,
    typer.Option(
        "--column",
        metavar="NAME",
        help="The reference's column or channel: name or number.",
        rich_help_panel="Reading",
    ),
]
SignalOption = Annotated[
    str | None,
    typer.Option(
        "--signal",
        metavar="ecg|pulse",
        help="The reference is a sampled signal: find its beats.",
        rich_help_panel="Reading",
    ),
]
RateOption = Annotated[
    float | None,
    typer.Option(
        "--rate",
        metavar="HZ",
        help="Samples a second of a reference that has no times.",
        rich_help_panel="Reading",
    ),
]
SampleRateOption = Annotated[
    float | None,
    typer.Option(
        "--sample-rate",
        metavar="HZ",
        help="The same as --signal pulse --rate HZ.",
        rich_help_panel="Reading",
    ),
]
