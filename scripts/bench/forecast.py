"""What the live check forecasts before Start, beside the verdict that the same set-up gets."""

import argparse
from collections import Counter

from rppg import analyze_traces
from rppg.live.check.forecast import TITLES, forecast
from scripts.bench import bank, scenes, table

SETUP_S, CHECK_S = 26, 60
VERDICTS = ("hrv", "rate_only", "none")


def outcome(traces):
    """The forecast from the first seconds, and the verdict on up to a minute that follows them."""
    start_s = traces.time_s[0] + SETUP_S
    made = forecast(analyze_traces(traces.between(0, start_s)), "supine")
    return made.chance, analyze_traces(traces.between(start_s, start_s + CHECK_S)).quality.verdict


def main(argv) -> None:
    argparse.ArgumentParser(description=__doc__).parse_args(argv)
    synthetic = [*scenes.ranged(), *scenes.toned(1), *scenes.lifeless(1)]
    videos = [bank.rendered(scene) for _, scene in synthetic]
    videos += sorted(bank.DATA.glob("ubfc/*/vid.mp4"))
    counts = Counter(outcome(bank.traces_of(video)) for video in videos)
    table.header("Forecast", *VERDICTS)
    for chance in TITLES:
        table.row(chance, *(counts[chance, verdict] for verdict in VERDICTS))
