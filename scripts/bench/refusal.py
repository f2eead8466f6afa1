"""Photographs through each recorder, whole and in the short windows that a monitor sees."""

import argparse

import rppg
from rppg.synth import Scene
from scripts.bench import bank, scenes, table
from scripts.bench.recorders import FIRST_SEED

WINDOW_S = 10


def everyday_photographs(count: int) -> list[Scene]:
    """Their scenes, rendered through every recorder."""
    photographs = [scenes.everyday_photograph(FIRST_SEED + index) for index in range(count)]
    for scene in photographs:
        bank.rendered_together([scenes.through(recorder, scene) for recorder in scenes.RECORDERS])
    return photographs


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--photographs", type=int, default=8)
    photographs = everyday_photographs(parser.parse_args(argv).photographs)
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
