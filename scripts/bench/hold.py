"""How well the monitor holds a rate on real faces, and withholds one from photographs."""

import argparse

import numpy as np
from threadpoolctl import threadpool_limits

from scripts.bench import bank, scenes, table
from scripts.bench.refusal import everyday_photographs
from scripts.bench.replay import shown_rates, true_rates

JUDGED_FROM_S = 15
LIMITS_BPM, NEAR_BPM = (50, 110), 3


def real() -> None:
    videos = sorted(bank.DATA.glob("ubfc/*/vid.mp4"))
    if not videos:
        print("The real recordings are not at ../shared/data.")
        return
    table.header("Clip", "First rate, s", "With a rate, %", "Mean error, bpm", "False alarms")
    totals = []
    for video in videos:
        beat_s = np.loadtxt(video.with_name("beats.txt"))
        rows, alarms = shown_rates(bank.traces_of(video))
        time_s, bpm = rows[rows[:, 0] > JUDGED_FROM_S].T
        first_s = rows[np.isfinite(rows[:, 1]), 0].min(initial=np.inf)
        error_bpm = np.nanmean(np.abs(bpm - true_rates(beat_s, time_s)))
        false = sum(_is_false(alarm, beat_s) for alarm in alarms)
        totals.append((first_s, 100 * np.isfinite(bpm).mean(), error_bpm, false))
        table.row(video.parent.name, *totals[-1])
    table.row("Mean", *np.mean(totals, axis=0))


def _is_false(alarm, beat_s) -> bool:
    """The face is always in view, and a rate alarm is true if the heart was at its limit."""
    if alarm["alarm"] == "signal":
        return True
    true_bpm = true_rates(beat_s, alarm["time_s"] - np.arange(5))
    low_bpm, high_bpm = LIMITS_BPM
    if alarm["alarm"] == "high":
        return bool(true_bpm.max() < high_bpm - NEAR_BPM)
    return bool(true_bpm.min() > low_bpm + NEAR_BPM)


def photographs(count: int) -> None:
    table.header("Recorder", "Photographs", "Ever given a rate")
    for recorder in scenes.RECORDERS:
        filmed = [scenes.through(recorder, scene) for scene in everyday_photographs(count)]
        rates = [shown_rates(bank.clip(scene).traces)[0][:, 1] for scene in filmed]
        table.row(recorder, count, sum(np.isfinite(bpm).any() for bpm in rates))


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--photographs", type=int, default=8, help="for each recorder")
    options = parser.parse_args(argv)
    with threadpool_limits(1):
        real()
        print()
        photographs(options.photographs)
