"""`hrv scg`: `hrv analyze` with an accelerometer reader, so that the two cannot drift apart."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer
from typer.core import TyperCommand

from hrv.cli.commands.analyze import analyze
from hrv.errors import HrvError

if TYPE_CHECKING:
    from hrv.series import Recording

_WORDING: dict[str, dict[str, Any]] = {
    "files": {"help": "Tables of time and acceleration, as from phyphox or Sensor Logger."},
    "column": {"help": "The acceleration through the screen (z): name or number."},
    "unit": {"hidden": True},  # acceleration may be in any unit
    "signal": {"hidden": True},
    "rate": {"help": "Samples a second of a table without times."},
}


class _Command(TyperCommand):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for parameter in self.params:
            vars(parameter).update(_WORDING.get(parameter.name or "", {}))


def register(app: typer.Typer) -> None:
    summary = "HRV from the accelerometer of a phone that lies on the breastbone."
    app.command("scg", cls=_Command, help=summary, context_settings={"obj": _read})(analyze)


def _read(path: Path, *, unit: str | None, **options: Any) -> "Recording":
    from hrv.scg import read_scg

    if options.pop("signal", None):
        raise HrvError("--signal is for `hrv analyze`; `hrv scg` reads acceleration")
    return read_scg(path, **options)
