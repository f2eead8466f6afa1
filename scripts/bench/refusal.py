"""Photographs through each recorder, whole and in the short windows that a monitor sees."""

import argparse

import rppg
from scripts.bench import bank, scenes, table
from scripts.bench.recorders import FIRST_SEED

WINDOW_S = 10


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--photographs", type=int, default=8)
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args(argv).photographs)
    photographs = [scenes.everyday_photograph(seed) for seed in seeds]
    for scene in photographs:
        bank.rendered_together([scenes.through(recorder, scene) for recorder in scenes.RECORDERS])
    table.header("Recorder", "Clips refused", "Windows refused")
    for recorder in scenes.RECORDERS:
        clips = [bank.clip(scenes.through(recorder, scene)).traces for scene in photographs]
        windows = [
            traces.between(start_s, start_s + WINDOW_S)
            for traces in clips
            for start_s in range(0, round(traces.duration_s), WINDOW_S)
        ]
        refused = ([not rppg.analyze_traces(p).analysis for p in each] for each in (clips, windows))
        table.row(recorder, *map(table.count, refused))
