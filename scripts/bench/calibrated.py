"""The five-minute scenes on which the published method errs as it did on people."""

import argparse
from pathlib import Path

import numpy as np

import hrv
import rppg
from scripts.bench import bank, peers, scenes, table
from scripts.bench.scoring import exact_indices, score_beats


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--open-rppg", type=Path, help="a virtual environment with open-rppg")
    options = parser.parse_args(argv)
    rows: dict[tuple[str, str], list[list[float]]] = {}
    for name, scene in scenes.calibrated(options.seeds):
        clip = bank.clip(scene)
        true = exact_indices(clip.truth.time_s)
        result = rppg.analyze_traces(clip.traces, posture=name)
        found = {"adaptive": (result.beats, result.hrv)}
        for peer, method in peers.methods(options.open_rppg).items():
            beats = method(clip.video, clip.traces)
            found[peer] = beats, hrv.analyze(beats.series(), artefacts="iqr").indices
        for method, (beats, indices) in found.items():
            errors_ms = score_beats(beats, clip.truth.time_s).errors_ms
            rows.setdefault((name, method), []).append([errors_ms.std(), *_errors(indices, true)])
    names = ("Interval error SD, ms", "RMSSD error, ms", "SDNN error, ms", "LF, %", "HF, %")
    table.header("Scene", "Method", *names)
    for key, values in rows.items():
        low, mean, high = (how(values, axis=0) for how in (np.min, np.mean, np.max))
        cells = [f"{mean[0]:.1f} ({low[0]:.1f} to {high[0]:.1f})"]
        cells += [f"{mean[i]:+.1f} ({low[i]:+.1f} to {high[i]:+.1f})" for i in range(1, len(names))]
        table.row(*key, *cells)


def _errors(indices: hrv.Indices | None, true: hrv.Indices) -> list[float]:
    """NaN where an index was refused, so that a refusal cannot hide in a mean."""
    found, truth = indices.flat() if indices else {}, true.flat()
    errors = [(found.get(key) or np.nan) - truth[key] for key in ("rmssd_ms", "sdnn_ms")]
    powers = ("fft.lf_ms2", "fft.hf_ms2")
    return errors + [100 * ((found.get(key) or np.nan) / truth[key] - 1) for key in powers]
