"""One change at a time to the calibrated supine scene, and each skin tone."""

import argparse

import numpy as np

import rppg
from rppg.synth import Scene
from scripts.bench import bank, scenes, table
from scripts.bench.scoring import exact_indices, score_beats

NAMES = ("Verdict", "Rate error, bpm", "F1", "Interval error SD, ms", "RMSSD, ms", "True")


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1, help="people of each skin tone")
    options = parser.parse_args(argv)
    for cases in (scenes.ranged(), scenes.toned(options.seeds)):
        table.header("Case", *NAMES)
        for name, scene in cases:
            table.row(name, *_cells(scene))
        print()


def _cells(scene: Scene) -> list[object]:
    clip = bank.clip(scene)
    result, truth = rppg.analyze_traces(clip.traces), clip.truth
    if result.analysis is None:
        return ["none", *[None] * (len(NAMES) - 1)]
    score = score_beats(result.beats, truth.time_s[truth.visible])
    true = exact_indices(truth.time_s, truth.visible, artefacts="cautious")
    rmssd = None
    if result.hrv:
        rmssd = "{:.1f} ({:.1f}–{:.1f})".format(result.hrv.rmssd_ms, *result.ci95["rmssd_ms"])
    return [
        result.quality.verdict + ", irregular" * result.analysis.irregular,
        table.signed(result.heart_rate_bpm - true.mean_hr_bpm),
        f"{score.f1:.2f}",
        np.std(score.usable_errors_ms) if len(score.usable_errors_ms) else None,
        rmssd,
        true.rmssd_ms,
    ]
