"""Real webcam videos against a finger pulse, and the short and faceless clips."""

import argparse
from pathlib import Path

import numpy as np

import rppg
from scripts.bench import bank, peers, table
from scripts.bench.scoring import exact_indices, given, rate_bpm, score_beats


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--open-rppg", type=Path, help="a virtual environment with open-rppg")
    options = parser.parse_args(argv)
    videos = sorted(bank.DATA.glob("ubfc/*/vid.mp4"))
    if not videos:
        print("The real recordings are not at ../shared/data.")
        return
    rows: dict[str, list[tuple[float, float, float]]] = {}
    table.header("Clip", "Verdict", "Timing noise, ms", "SDNN, ms", "Finger", "Finger, unrepaired")
    for video in videos:
        traces, true_s = bank.traces_of(video), np.loadtxt(video.with_name("beats.txt"))
        result = rppg.analyze_traces(traces)
        quality = result.quality
        values, intervals = given(result)
        sdnn = table.interval(values.get("sdnn_ms"), intervals.get("sdnn_ms"))
        finger = [exact_indices(true_s, artefacts=rule).sdnn_ms for rule in ("cautious", "none")]
        table.row(video.parent.name, quality.verdict, quality.timing_sd_ms, sdnn, *finger)
        found = {"adaptive": (result.beats, result.heart_rate_bpm or np.nan)}
        for name, method in peers.methods(options.open_rppg).items():
            beats = method(video, traces)
            found[name] = beats, rate_bpm(beats.time_s)
        for name, (beats, bpm) in found.items():
            score = score_beats(beats, true_s)
            error_ms = np.abs(score.errors_ms).mean() if len(score.errors_ms) else np.nan
            rows.setdefault(name, []).append((abs(bpm - rate_bpm(true_s)), score.f1, error_ms))
    print()
    table.header("Method", "Refused", "Heart rate error, bpm", "Beat F1", "Interval error, ms")
    for name, values in rows.items():
        bpm, f1, error_ms = np.nanmean(values, axis=0)
        table.row(name, np.isnan(values)[:, 0].sum(), f"{bpm:.2f}", f"{f1:.3f}", error_ms)
    print()
    table.header("Clip", "Verdict", "Heart rate, bpm", "First reason")
    for video in sorted([*bank.DATA.glob("short-faces/*"), *bank.DATA.glob("no-face/*")]):
        result = rppg.analyze_traces(bank.traces_of(video))
        quality = result.quality
        table.row(video.name, quality.verdict, result.heart_rate_bpm, quality.reasons[0].code)
