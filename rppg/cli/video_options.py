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
        help="The reference's column of intervals or pulse wave: name or number.",
        rich_help_panel="Reading",
    ),
]
SampleRateOption = Annotated[
    float | None,
    typer.Option(
        "--sample-rate",
        metavar="HZ",
        help="Samples a second of a reference pulse wave that has no times.",
        rich_help_panel="Reading",
    ),
]
