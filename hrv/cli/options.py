"""Options that several commands share, so that each is spelled and explained once."""

from typing import Annotated

import typer

from hrv.cli.reading import EncodingOption as EncodingOption
from hrv.cli.reading import SheetOption as SheetOption
from hrv.cli.reading import UnitOption as UnitOption

_ANALYSIS, _NORMS = "Analysis", "Norms"


def _option(name: str, metavar: str, panel: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        name, metavar=metavar, help=text, rich_help_panel=panel, show_default=False
    )
    return option


PresetOption = Annotated[
    str,
    _option(
        "--preset",
        "NAME",
        _ANALYSIS,
        "default, kubios, or a paper's settings: capdevila2012, moreno2015, ramos2012,"
        " lipponen2019, gasior2015, gasior2018, ziadia2022, guzii2018.",
    ),
]
ArtefactsOption = Annotated[
    str | None,
    _option("--artefacts", "RULE", _ANALYSIS, "Repair by: cautious, iqr, lipponen or none."),
]
DetrendOption = Annotated[
    str | None,
    _option("--detrend", "none|LAMBDA", _ANALYSIS, "Smoothness-priors detrending, such as 500."),
]
WindowOption = Annotated[
    float | None, _option("--window", "S", _ANALYSIS, "Length of a Welch window, in seconds.")
]
StartOption = Annotated[
    float | None, _option("--start", "S", _ANALYSIS, "Leave out what comes before this second.")
]
EndOption = Annotated[
    float | None, _option("--end", "S", _ANALYSIS, "Leave out what comes after this second.")
]
SegmentOption = Annotated[
    float | None, _option("--segment", "S", _ANALYSIS, "Give a result for every S seconds.")
]
NormsOption = Annotated[
    str | None,
    _option(
        "--norms", "NAME", _NORMS, "children, athletes, children-2015, or a file from `hrv cohort`."
    ),
]
AgeOption = Annotated[float | None, _option("--age", "YEARS", _NORMS, "Age, to choose norms.")]
SexOption = Annotated[str | None, _option("--sex", "SEX", _NORMS, "female or male.")]
AthleteOption = Annotated[
    bool, typer.Option("--athlete", help="The person trains for a sport.", rich_help_panel=_NORMS)
]
PostureOption = Annotated[
    str | None, _option("--posture", "POSTURE", _NORMS, "supine, sitting or standing.")
]
BreathingOption = Annotated[
    str | None, _option("--breathing", "PROTOCOL", _NORMS, "free, or paced-N for N a minute.")
]
