"""Real pulses against the heart: fingertip cameras and a strap, bedside sensors and an ECG."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import hrv
import rppg
from hrv.agreement import Comparison, compare
from scripts.bench import bank, table

BEDSIDE_PART_S = 120


def fingertip_beats(folder: Path) -> hrv.Beats:
    """From the red channel, the only one that light through a finger always reaches."""
    time_ms, red = np.loadtxt(folder / "PPG.csv", delimiter=",", skiprows=1, usecols=(0, 1)).T
    return rppg.find_beats(time_ms / 1000, red)


def against_strap(folder: Path) -> Comparison:
    return compare(fingertip_beats(folder).series(), folder / "RR.txt")


def reach(pulse: hrv.Analysis) -> float:
    """How far RMSSD's interval reaches from it, on its longer side, as a share of it."""
    return max(abs(end / pulse.indices.rmssd_ms - 1) for end in pulse.ci95["rmssd_ms"])


def main(argv: list[str]) -> None:
    argparse.ArgumentParser(description=__doc__).parse_args(argv)
    folders = sorted(bank.DATA.glob("fingertip/subject*"))
    if not folders:
        print("The real recordings are not at ../shared/data.")
        return
    _table([(f.name, hrv.analyze(fingertip_beats(f)), hrv.analyze(f / "RR.txt")) for f in folders])
    found = [against_strap(folder).alignment for folder in folders]
    errors_ms = [np.std(each.a_rr_ms - each.b_rr_ms) for each in found]
    print(f"Interval error SD: median {np.median(errors_ms):.1f} ms, most {max(errors_ms):.1f}\n")
    _table(list(_bedside()))


def _bedside() -> Iterator[tuple[str, hrv.Analysis, hrv.Analysis]]:
    for path in sorted(bank.DATA.glob("bedside/*.csv")):
        pulse, ecg = hrv.read(path, signal="pulse"), hrv.read(path, signal="ecg", column="II")
        for start_s in range(0, round(ecg.series.end_s[-1]) - 10, BEDSIDE_PART_S):
            part = {"start_s": start_s, "end_s": start_s + BEDSIDE_PART_S}
            yield f"{path.stem[:8]}, {start_s} s", *(hrv.analyze(r, **part) for r in (pulse, ecg))


def _table(rows: list[tuple[str, hrv.Analysis, hrv.Analysis]]) -> None:
    table.header("Recording", "RMSSD of the heart, ms", "Of the pulse", "Doubt")
    hits, reaches, errors_ms = [], [], []
    for name, pulse, heart in rows:
        true_ms, found_ms = heart.indices.rmssd_ms, pulse.indices.rmssd_ms
        ends = pulse.ci95.get("rmssd_ms")
        table.row(name, true_ms, table.interval(found_ms, ends), pulse.doubt or heart.doubt)
        if ends and true_ms:
            hits.append(ends[0] <= true_ms <= ends[1])
            reaches.append(reach(pulse))
            errors_ms.append(found_ms - true_ms)
    print(f"\nHeld: {table.count(hits)}. Median reach: {np.median(reaches):.0%}.", end=" ")
    print(f"Median error: {np.median(errors_ms):+.1f} ms.")
