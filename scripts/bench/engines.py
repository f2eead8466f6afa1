"""The engines of the face models against each other, on the real videos."""

import argparse
import os
import time
from pathlib import Path

import numpy as np

import rppg
from hrv.errors import HrvError
from rppg.face import geometry
from rppg.face.landmarks import CHOICE, ENGINES, load_models

VIDEOS = Path(__file__).resolve().parents[3] / "shared" / "data" / "ubfc"


def measure(engine: str, videos: list[Path]) -> tuple[list[rppg.Result], list[np.ndarray], float]:
    """Each video's result and face centres, and the processor time of reading them all."""
    os.environ[CHOICE] = engine
    try:
        load_models().close()  # importing is not timed
        started_s = time.process_time()
        traces = [rppg.extract_traces(video) for video in videos]
        spent_s = time.process_time() - started_s
    finally:
        del os.environ[CHOICE]
    centres_px = [geometry.centre_px(each.samples["pose"]) for each in traces]
    return [rppg.analyze_traces(each) for each in traces], centres_px, spent_s


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--videos", type=Path, default=VIDEOS, help="a folder of */vid.mp4")
    if not (videos := sorted(parser.parse_args(argv).videos.glob("*/vid.mp4"))):
        print("Skipped: the real videos are not there.")
        return
    print("| Engine | Largest heart rate difference, bpm | Same verdict | Face centre, px | Time |")
    print("|---|---|---|---|---|")
    first = None
    for engine in ENGINES:
        try:
            results, centres_px, spent_s = measure(engine, videos)
        except HrvError as error:
            print(f"| {engine} | {error} | | | |")
            continue
        first = first or (results, centres_px, spent_s)
        pairs = list(zip(results, first[0], strict=True))
        apart_bpm = [abs((a.heart_rate_bpm or 0) - (b.heart_rate_bpm or 0)) for a, b in pairs]
        same = sum(a.quality.verdict == b.quality.verdict for a, b in pairs)
        apart_px = np.nanmean(np.linalg.norm(np.vstack(centres_px) - np.vstack(first[1]), axis=1))
        print(
            f"| {engine} | {max(apart_bpm):.3f} | {same} of {len(videos)} | {apart_px:.3f} "
            f"| {spent_s / first[2]:.2f} |",
            flush=True,
        )
