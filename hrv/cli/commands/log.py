"""`hrv log`: add recordings to a person's history."""

import os
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from hrv.addresses import masked
from hrv.cli import history_options as shared
from hrv.cli import reading
from hrv.cli.saving import naming
from hrv.cli.shell import EXIT_BAD_INPUT, EXIT_NO_PULSE, JsonOption, print_error, print_json
from hrv.errors import HrvError, NoPulseError

_FILE_ENDING = re.compile(
    r"\.(txt|[ct]sv|xlsx?|fit|hrm|sml|xml|json|dat|[eb]df|hea|mat|rri?|ibi|zip)$", re.IGNORECASE
)


def register(app: typer.Typer) -> None:
    app.command()(log)


def log(
    person: shared.PersonArgument,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="RR, beats or ECG files.")],
    date: shared.DateOption = None,
    posture: shared.PostureOption = None,
    breathing: shared.BreathingOption = None,
    score: shared.ScoreOption = None,
    scg: Annotated[
        bool, typer.Option("--scg", help="The files are from a phone's accelerometer.")
    ] = False,
    column: reading.ColumnOption = None,
    unit: reading.UnitOption = None,
    signal: reading.SignalOption = None,
    rate: reading.RateOption = None,
    encoding: reading.EncodingOption = None,
    sheet: reading.SheetOption = None,
    db: shared.DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Add recordings, and the day's scores, to a person's history."""
    from hrv import history
    from hrv.history.dates import choose_date, given_date
    from hrv.history.scores import parse_scores
    from hrv.history.screen import REASONS, screen
    from hrv.history.store import conditions
    from hrv.output.text import printable
    from hrv.readers import read
    from hrv.scg import read_scg

    # A bad option is reported once, before anything is stored.
    _refuse_file_as_name(person)
    scores = parse_scores(score or ())
    stated = {name: value for name, value in conditions(posture, breathing).items() if value}
    date = None if date is None else given_date(date)
    if scg and signal:
        raise HrvError("give --scg or --signal, not both")
    history.check(person, db=db)
    read_file = read_scg if scg else partial(read, unit=unit, signal=signal, rate_hz=rate)
    failures: list[HrvError] = []

    def fail(path: Path, error: HrvError) -> None:
        failures.append(error)
        print_error(naming(path, error))
        if as_json and (len(files) > 1 or isinstance(error, NoPulseError)):
            print_json({"id": None, "name": str(masked(path)), "error": str(error)})

    recordings = []
    for path in files:
        try:
            _refuse_plain_copy(path)
            recording = read_file(path, column=column, encoding=encoding, sheet=sheet)
            recordings.append((path, replace(recording, **stated)))
        except HrvError as error:
            fail(path, error)
    days = {choose_date(date, found.started_at, path)[0][:10] for path, found in recordings}
    if scores and len(days) > 1:
        raise HrvError(f"scores belong to one day, and these files are from {len(days)} days")
    for path, recording in recordings:
        try:
            logged = history.log(person, recording, db=db, scores=scores, date=date, file=path)
        except HrvError as error:
            fail(path, error)
            continue
        outcome = screen(logged.entry.recording)
        left_out = outcome if isinstance(outcome, str) else None
        if as_json:
            print_json({**logged.to_dict(), "left_out": left_out})
        else:
            doubts = [f"Trends leave it out: {REASONS[left_out]}."] if left_out else []
            print(printable(" ".join([f"{path}:", logged.message, *doubts, *recording.warnings])))
    if failures:
        no_pulse = all(isinstance(error, NoPulseError) for error in failures)
        raise typer.Exit(EXIT_NO_PULSE if no_pulse else EXIT_BAD_INPUT)


def _refuse_file_as_name(person: str) -> None:
    """With the name forgotten, the first of several files would become a person."""
    if _FILE_ENDING.search(person) or os.path.isfile(person):  # noqa: PTH113 - Path's can raise
        raise HrvError(
            f"{masked(Path(person))} is a file, not a person's name; the name comes first:"
            " hrv log PERSON FILE..."
        )


def _refuse_plain_copy(path: Path) -> None:
    """The RR file that is written for Kubios would pass for an exact strap recording."""
    if path.name == "rr.txt" and all(
        path.with_name(name).exists() for name in ("beats.csv", "result.json")
    ):
        raise HrvError(f"{path} lacks the timing noise and the verdict; log beats.csv beside it")
