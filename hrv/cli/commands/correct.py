"""`hrv correct`: the heart-rate correction and norms for typed values."""

from typing import Annotated, Any

import typer

from hrv.cli import options as opt
from hrv.cli.shell import JsonOption, print_json
from hrv.errors import HrvError
from hrv.person import Person


def register(app: typer.Typer) -> None:
    app.command()(correct)


def _fft(name: str, text: str) -> Any:
    return typer.Option(f"--{name}", f"--fft-{name}", help=text, rich_help_panel="FFT spectrum")


def _ar(name: str, text: str) -> Any:
    return typer.Option(f"--ar-{name}", help=text, rich_help_panel="AR spectrum")


def correct(
    mean_rr: Annotated[float | None, typer.Option(help="Mean RR, ms.")] = None,
    mean_hr: Annotated[float | None, typer.Option(help="Heart rate, in place of mean RR.")] = None,
    sdnn: Annotated[float | None, typer.Option(help="SDNN, ms.")] = None,
    rmssd: Annotated[float | None, typer.Option(help="RMSSD, ms.")] = None,
    pnn50: Annotated[float | None, typer.Option(help="pNN50, %.")] = None,
    vlf: Annotated[float | None, _fft("vlf", "VLF, ms².")] = None,
    lf: Annotated[float | None, _fft("lf", "LF, ms².")] = None,
    hf: Annotated[float | None, _fft("hf", "HF, ms².")] = None,
    tp1: Annotated[float | None, _fft("tp1", "VLF + LF + HF, ms².")] = None,
    tp2: Annotated[float | None, _fft("tp2", "LF + HF, ms².")] = None,
    lf_hf: Annotated[float | None, _fft("lf-hf", "LF/HF.")] = None,
    lf_nu: Annotated[float | None, _fft("lf-nu", "LF, n.u.")] = None,
    hf_nu: Annotated[float | None, _fft("hf-nu", "HF, n.u.")] = None,
    ar_vlf: Annotated[float | None, _ar("vlf", "VLF, ms².")] = None,
    ar_lf: Annotated[float | None, _ar("lf", "LF, ms².")] = None,
    ar_hf: Annotated[float | None, _ar("hf", "HF, ms².")] = None,
    ar_tp1: Annotated[float | None, _ar("tp1", "VLF + LF + HF, ms².")] = None,
    ar_tp2: Annotated[float | None, _ar("tp2", "LF + HF, ms².")] = None,
    ar_lf_hf: Annotated[float | None, _ar("lf-hf", "LF/HF.")] = None,
    ar_lf_nu: Annotated[float | None, _ar("lf-nu", "LF, n.u.")] = None,
    ar_hf_nu: Annotated[float | None, _ar("hf-nu", "HF, n.u.")] = None,
    norms: opt.NormsOption = None,
    age: opt.AgeOption = None,
    sex: opt.SexOption = None,
    athlete: opt.AthleteOption = False,
    posture: opt.PostureOption = None,
    as_json: JsonOption = False,
) -> None:
    """Correct indices from another program for heart rate, and place them against norms."""
    from rich.console import Console

    from hrv.indices.names import label
    from hrv.norms import compare
    from hrv.norms.normset import ADULTS
    from hrv.output.tables import comparison_table, context_table, note

    if mean_rr is None and mean_hr is not None and mean_hr > 0:
        mean_rr = 60000 / mean_hr
    elif mean_rr is None or mean_hr is not None:
        raise HrvError("give either --mean-rr, in ms, or a --mean-hr above 0")
    typed = {
        "sdnn_ms": sdnn,
        "rmssd_ms": rmssd,
        "pnn50_pct": pnn50,
        "fft.vlf_ms2": vlf,
        "fft.lf_ms2": lf,
        "fft.hf_ms2": hf,
        "fft.tp1_ms2": tp1,
        "fft.tp2_ms2": tp2,
        "fft.lf_hf": lf_hf,
        "fft.lf_nu": lf_nu,
        "fft.hf_nu": hf_nu,
        "ar.vlf_ms2": ar_vlf,
        "ar.lf_ms2": ar_lf,
        "ar.hf_ms2": ar_hf,
        "ar.tp1_ms2": ar_tp1,
        "ar.tp2_ms2": ar_tp2,
        "ar.lf_hf": ar_lf_hf,
        "ar.lf_nu": ar_lf_nu,
        "ar.hf_nu": ar_hf_nu,
    }
    values = {key: value for key, value in typed.items() if value is not None}
    if not values:
        raise HrvError("give at least one index, such as --rmssd 37")
    person = Person(age, sex, athlete, posture)
    if norms is None and age is None and not athlete:
        raise HrvError("choose norms with --norms children or athletes, or give --age and --sex")
    if norm_set := compare.choose_norms(norms, person):
        # The adults' set is short, and a person's age alone must not make a typed index an error.
        by_age = norms is None and norm_set.name == ADULTS
        lacking = [key for key in values if by_age and key not in norm_set.indices]
        known = {key: value for key, value in values.items() if key not in lacking}
        comparison = compare.correct(known, mean_rr_ms=mean_rr, norms=norm_set, person=person)
        document: dict[str, Any] = {
            "norms": comparison.to_dict(),
            "context": compare.group_means() if by_age else None,
            "unavailable": dict.fromkeys(lacking, "the adult norms have no limits for it"),
        }
        shown = [comparison_table(comparison, typed=True)]
        shown += [
            note(f"{label(k)}: {why}.", "yellow") for k, why in document["unavailable"].items()
        ]
    else:
        reason, context = compare.NO_SET_FITS, compare.group_means()
        document = {"norms": None, "context": context, "unavailable": {"norms": reason}}
        shown = [note(f"Not compared with norms: {reason}.", "yellow"), context_table(context)]
    if as_json:
        print_json(document)
    else:
        Console().print(*shown)
