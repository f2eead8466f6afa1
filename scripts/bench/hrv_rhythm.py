"""Early beats and irregular rhythm, minute by minute, against cardiologists' labels.

    python scripts/bench/hrv_rhythm.py [--data FOLDER]

The limits were chosen on every other record of the MIT-BIH Arrhythmia Database, so the two
halves are reported apart.
"""

import argparse
import itertools
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import hrv
from hrv.artefacts.screen import screen
from scripts.bench.hrv_accuracy import sinus_rhythm, with_timing_noise
from scripts.bench.table import header, row

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
RATE_HZ = 360
NORMAL, EARLY, OTHER = "NLR", "AaJSV", "FEejn/fQ!"
MIN_NORMAL_STEPS = 10


@dataclass(frozen=True)
class Minute:
    """The intervals of one minute, with the label and the rhythm of each of their beats."""

    record: str
    rr_ms: np.ndarray
    labels: np.ndarray
    rhythms: np.ndarray

    @property
    def kind(self):
        if (self.rhythms == "(AFIB").all():
            return "fibrillation"
        if np.isin(self.rhythms, ["(AFIB", "(AFL", "(P"]).any():
            return "other"
        if np.isin(self.labels, list(NORMAL)).all():
            return "normal"
        return "ectopic" if self.normal_rmssd_ms else "crowded"

    @property
    def early(self):
        return int(np.isin(self.labels[1:], list(EARLY)).sum())

    @property
    def normal_rmssd_ms(self):
        normal = np.isin(self.labels, list(NORMAL))
        steps_ms = np.diff(self.rr_ms)[normal[:-2] & normal[1:-1] & normal[2:]]
        return np.sqrt(np.mean(steps_ms**2)) if len(steps_ms) >= MIN_NORMAL_STEPS else None


def labelled_minutes(path):
    beats, rhythm = [], ""
    for line in path.read_text().splitlines()[1:]:
        _, sample, label, *rest = line.split()
        if label == "+":
            rhythm = rest[-1]
        elif label in NORMAL + EARLY + OTHER:
            beats.append((int(sample) / RATE_HZ, label, rhythm))
    time_s, labels, rhythms = map(np.array, zip(*beats, strict=True))
    for number in range(int(time_s[-1] // 60)):
        at = time_s // 60 == number
        yield Minute(path.name[:3], 1000 * np.diff(time_s[at]), labels[at], rhythms[at])


def halves(data):
    paths = sorted((data / "mitbih").glob("*annotations.txt"))
    parts = {"developed on": paths[::2], "held out": paths[1::2]}
    return {name: [m for p in part for m in labelled_minutes(p)] for name, part in parts.items()}


def score(minutes):
    """For each question, whether each minute that it applies to answers yes."""
    answers = {name: [] for name in ("silent", "near", "counted", "crowded", "missed", "false")}
    for minute in minutes:
        if minute.kind == "other":
            continue
        result = hrv.analyze(minute.rr_ms)
        if minute.kind == "fibrillation":
            answers["missed"].append(not result.irregular)
        elif minute.kind == "crowded":
            answers["crowded"].append(not result.warnings)
        elif minute.kind == "normal":
            answers["false"].append(result.irregular)
        else:
            ratio = (result.indices.rmssd_ms or np.nan) / minute.normal_rmssd_ms
            miscount = abs((result.rhythm.early_beats or 0) - minute.early)
            answers["silent"].append(ratio > 2 and not result.warnings)
            answers["near"].append(abs(ratio - 1) < 0.2)
            answers["counted"].append(miscount <= max(1, 0.2 * minute.early))
    return answers


def in_minutes(rr_ms):
    numbers = np.cumsum(rr_ms) // 60_000
    return [rr_ms[numbers == number] for number in range(int(numbers[-1]))]


def healthy_people(rng, seconds):
    """Synthetic children and athletes up to their norms' 95th percentile, and deep breathing."""
    groups = {
        "children": [
            (b, 2.6e-7 * (60000 / b) ** 3, n) for b in (70, 85, 100) for n in (15, 20, 25)
        ],
        "athletes": [(b, r, n) for b in (40, 48, 55) for r in (90, 150) for n in (8, 12, 15)],
        "6 a minute": [(b, r, 6) for b in (50, 60, 75) for r in (60, 100, 130)],
    }
    return {
        name: [
            sinus_rhythm(rng, bpm=bpm, rmssd_ms=top * part, breaths=n, seconds=seconds, jitter=j)
            for (bpm, top, n), part, j in itertools.product(people, (0.5, 1), (0.05, 0.15, 0.4))
        ]
        for name, people in groups.items()
    }


def clean_sets(data, rng):
    sets = {}
    for name, pattern in (("nsrdb", "nsrdb/*.txt"), ("Kubios examples", "kubios/*.txt")):
        whole = [hrv.read(path).series.rr_ms for path in sorted(data.glob(pattern))]
        sets[f"{name}, whole"] = whole
        sets[f"{name}, minutes"] = [minute for rr_ms in whole for minute in in_minutes(rr_ms)]
    for seconds in (60, 300):
        for name, series in healthy_people(rng, seconds).items():
            sets[f"Synthetic {name}, {seconds} s"] = series
    return sets


def _share(answers):
    return f"{sum(answers)} of {len(answers)} ({np.mean(answers):.1%})" if answers else None


def main(argv) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(argv)
    scores = {name: score(minutes) for name, minutes in halves(options.data).items()}
    header("Minutes", *scores)
    for key, question in {
        "silent": "With ectopic beats: over twice the normal beats' RMSSD, and no warning",
        "near": "With ectopic beats: within 20 % of the normal beats' RMSSD",
        "counted": "With ectopic beats: early beats counted to within one, or 20 %",
        "crowded": "With too few normal beats to compare with: no warning",
        "missed": "In fibrillation: not flagged",
        "false": "With only normal beats: flagged",
    }.items():
        row(question, *(_share(answers[key]) for answers in scores.values()))
    print()
    header("Sinus rhythm", "Series", "Flagged", "Kept from norms", "Flagged with 12 ms of noise")
    rng = np.random.default_rng(options.seed)
    for name, series in clean_sets(options.data, rng).items():
        exact = [screen(hrv.RRSeries.from_intervals(rr_ms), "cautious") for rr_ms in series]
        noisy = [screen(with_timing_noise(rng, rr_ms, 12), "cautious") for rr_ms in series]
        flagged = [sum(one.rhythm.irregular for one in each) for each in (exact, noisy)]
        row(name, len(series), flagged[0], sum(bool(one.doubt) for one in exact), flagged[1])


if __name__ == "__main__":
    main(sys.argv[1:])
