"""`rppg synth`: a synthetic video and its true beats."""

import inspect
from dataclasses import Field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hrv.errors import HrvError
from hrv.shared.commands import JsonOption, print_json
from rppg.synth import Scene, load_scene
from rppg.synth.catalogue import scene_names
from rppg.synth.options import Option

if TYPE_CHECKING:
    from rppg.synth import Truth


def register(app: typer.Typer) -> None:
    def synth(
        out: Annotated[Path, typer.Argument(help="The video: .mp4, .mov, .mkv, .webm or .avi.")],
        scene: Annotated[
            str | None,
            typer.Option(
                metavar="NAME|FILE", help=f"Start from {', '.join(scene_names())} or a TOML file."
            ),
        ] = None,
        json: JsonOption = False,
        **flags: Any,
    ) -> None:
        """Render a drawn face with known beats, and write the truth beside it."""
        given: dict[str, Any] = {
            name: _pairs(name, value) if isinstance(value, list) else value
            for name, value in flags.items()
            if value not in (None, [])
        }
        known = _render(load_scene(scene, **given) if scene else Scene(**given), out)
        if json:
            print_json(known.to_dict())
        else:
            _summarise(known, out)

    # Every field of a scene is a flag, so the two cannot drift apart.
    *named, _ = inspect.signature(synth).parameters.values()
    parameters = [*named, *map(_flag, fields(Scene))]
    synth.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    synth.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app.command()(synth)


def _flag(entry: Field[Any]) -> inspect.Parameter:
    option: Option = entry.metadata["option"]
    kind: Any = option.kind
    text, metavar = option.help, option.metavar
    if kind is tuple:
        kind, text = list[str], f"{text} Repeat it, or give `none`."
    elif option.choices:
        metavar, text = "NAME", f"{text} One of {', '.join(option.choices)}."
    elif kind in (int, float):
        usual = "" if entry.default is None else f"; default {entry.default:g}"
        metavar, text = "N", f"{text} ({option.low} to {option.high}{usual})"
    flag = typer.Option(
        help=text, metavar=metavar, rich_help_panel=option.group, show_default=False
    )
    annotation = Annotated[kind | None, flag]
    return inspect.Parameter(
        entry.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _pairs(name: str, words: list[str]) -> list[tuple[float, float]]:
    pairs = []
    for word in words:
        if word != "none":
            first, _, second = word.partition(":")
            try:
                pairs.append((float(first), float(second)))
            except ValueError:
                flag = "--" + name.replace("_", "-")
                raise HrvError(f"{flag} takes two numbers, as in 30:45, not {word!r}") from None
    return pairs


def _render(scene: Scene, out: Path) -> "Truth":
    from rich.console import Console
    from rich.progress import Progress

    from rppg.synth import render

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Rendering", total=scene.duration_s)
        return render(scene, out, progress=lambda done_s: bar.update(task, completed=done_s))


def _summarise(known: "Truth", out: Path) -> None:
    from rppg.synth.ground_truth import truth_paths

    scene = known.scene
    print(f"Video  {out} ({scene.duration_s:g} s, {scene.width}x{scene.height}, {scene.fps:g} fps)")
    print("Truth  {} and {}".format(*truth_paths(out)))
    figures = {
        "{:.1f} bpm": known.heart_rate_bpm,
        "RMSSD {:.1f} ms": known.rmssd_ms,
        "SDNN {:.1f} ms": known.sdnn_ms,
    }
    shown = [form.format(value) for form, value in figures.items() if value is not None]
    print(f"Beats  {', '.join([str(len(known.time_s)), *shown])}")
