"""Artefact rules, the irregular-rhythm flag and noise compensation, on series with a known truth.

    python scripts/bench/hrv_accuracy.py [--runs N] [--nsrdb FOLDER]

The tests draw their series from the generators here.
"""

import argparse
import itertools
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

import hrv
from hrv.artefacts.repair import repair
from hrv.artefacts.screen import screen

NSRDB = Path(__file__).resolve().parents[3] / "shared" / "data" / "nsrdb"
RULES = ("cautious", "lipponen", "iqr")
KINDS = ("missed", "extra", "ectopic")
COVERED = (
    *("rmssd_ms", "ln_rmssd", "sdnn_ms", "sd1_ms", "sd2_ms", "pnn50_pct"),
    *(f"{m}.{b}" for m in ("fft", "ar", "lomb") for b in ("vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf")),
)


def sinus_rhythm(rng, *, bpm=65, rmssd_ms=40, seconds=300, breaths=15, wander=0.03, jitter=0.15):
    """Intervals with a breathing wave, a 0.1 Hz wave, a slow drift and some beat-to-beat jitter."""
    time_s = np.arange(round(seconds * bpm / 60)) * 60 / bpm
    phase = 2 * np.pi * breaths / 60 * time_s + np.cumsum(rng.normal(0, wander, len(time_s)))
    slow = np.sin(2 * np.pi * np.outer(time_s, (0.1, 0.02)) + rng.uniform(0, 7, 2)) @ (0.5, 0.4)
    wave = np.sin(phase + rng.uniform(0, 7)) + slow + rng.normal(0, jitter, len(time_s))
    wave *= rmssd_ms / np.sqrt(np.mean(np.diff(wave) ** 2))
    # A fast heart cannot swing further than this; RMSSD then falls short of the request.
    return 60000 / bpm + wave * min(1, 0.4 * 60000 / bpm / np.abs(wave).max())


def with_timing_noise(rng, rr_ms, sd_ms, spread=0.0):
    """The beats with Gaussian errors, whose stated level is off by a share of about `spread`."""
    time_s = np.append(0, np.cumsum(rr_ms)) / 1000
    sd_ms = np.broadcast_to(sd_ms, time_s.shape)
    return hrv.RRSeries.from_beats(
        time_s + rng.normal(0, sd_ms) / 1000,
        timing_sd_ms=sd_ms * np.exp(rng.normal(0, spread)),
        timing_sd_spread=spread,
    )


def with_artefacts(rng, rr_ms, kind, count=5):
    """The intervals with beats dropped, added or made 20-40 % early, and the times of those."""
    time_s = np.append(0, np.cumsum(rr_ms)) / 1000
    at = np.linspace(15, len(rr_ms) - 15, count).astype(int) + rng.integers(-5, 6, count)
    interval_s, truth_s = time_s[at] - time_s[at - 1], time_s[at]
    if kind == "missed":
        time_s = np.delete(time_s, at)
    elif kind == "extra":
        truth_s = truth_s - interval_s * rng.uniform(0.2, 0.8, count)
        time_s = np.insert(time_s, at, truth_s)
    else:
        time_s[at] = truth_s = truth_s - interval_s * rng.uniform(0.2, 0.4, count)
    return 1000 * np.diff(time_s), truth_s


def fibrillation(rng, *, bpm=90, seconds=60, variation=0.2):
    """Independent, right-skewed intervals."""
    return rng.gamma(variation**-2, 60000 / bpm * variation**2, round(seconds * bpm / 60))


def clean_series(rng):
    grid = itertools.product((45, 65, 100, 150), (15, 40, 100), (6, 12, 20), (0, 0.15, 0.6))
    for bpm, rmssd_ms, breaths, jitter in grid:
        yield sinus_rhythm(rng, bpm=bpm, rmssd_ms=rmssd_ms, breaths=breaths, jitter=jitter)


def score_rule(rng, rule, originals, kind):
    """The share of injected artefacts that the rule repairs, and its median error of RMSSD."""
    found, errors = [], []
    for rr_ms in originals:
        spoilt_ms, truth_s = with_artefacts(rng, rr_ms, kind)
        repaired, record = repair(hrv.RRSeries.from_intervals(spoilt_ms), rule)
        found += [any(c.start_s < t < c.end_s for c in record.changes) for t in truth_s]
        errors.append(abs(np.diff(repaired.rr_ms).std() / np.diff(rr_ms).std() - 1))
    return np.mean(found), np.median(errors)


def coverage(rng, runs, originals=()):
    """For each index and run: whether the interval held, and the relative errors. NaN if null."""
    results = defaultdict(list)
    for run in range(runs):
        rr_ms = sinus_rhythm(
            rng,
            bpm=rng.uniform(45, 150),
            rmssd_ms=15 * (100 / 15) ** rng.uniform(),
            seconds=(60, 300)[run % 2],
            breaths=rng.uniform(6, 20),
            jitter=rng.choice([0.02, 0.15, 0.6]),
        )
        if originals:
            rr_ms = originals[run % len(originals)]
        sd_ms = rng.uniform(2, 15) * np.linspace(1, rng.uniform(0.6, 1), len(rr_ms) + 1)
        noisy = with_timing_noise(rng, rr_ms, sd_ms, rng.choice([0, 0.05, 0.1]))
        truth = hrv.analyze(rr_ms, artefacts="none").indices.flat()
        result = hrv.analyze(noisy, artefacts="none")
        best, plain = result.indices.flat(), result.uncompensated.flat()
        for key in COVERED:
            if truth[key] is not None and best[key] is None:
                results[key].append([np.nan] * 3)
            elif truth[key] is not None:
                low, high = result.ci95[key]
                errors = [values[key] / max(truth[key], 1e-9) - 1 for values in (best, plain)]
                results[key].append([low - 1e-9 <= truth[key] <= high + 1e-9, *errors])
    return {key: np.array(rows, float) for key, rows in results.items()}


def main(argv) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--nsrdb", type=Path, default=NSRDB)
    options = parser.parse_args(argv)
    rng = np.random.default_rng(0)
    real = [hrv.read(path).series.rr_ms for path in sorted(options.nsrdb.glob("*.txt"))]
    sets = {"synthetic": list(clean_series(rng))} | ({"nsrdb": real} if real else {})
    for name, originals in sets.items():
        series = [hrv.RRSeries.from_intervals(rr_ms) for rr_ms in originals]
        flagged = sum(screen(one, "cautious").doubt == "irregular" for one in series)
        print(f"\n{name}: {len(series)} series, {flagged} with a stretch called irregular")
        for rule in RULES:
            changed = np.mean([repair(one, rule)[1].share for one in series])
            scores = [score_rule(np.random.default_rng(1), rule, originals, k) for k in KINDS]
            cells = [
                f"{k} {f:.1%} (RMSSD ±{e:.1%})" for k, (f, e) in zip(KINDS, scores, strict=True)
            ]
            print(f"  {rule:9} changed {changed:.2%} as given; found", ", ".join(cells))
    for variation in (0.15, 0.2, 0.3):
        erratic = [fibrillation(rng, variation=variation) for _ in range(100)]
        flagged = np.mean([hrv.analyze(rr_ms).irregular for rr_ms in erratic])
        print(f"one minute of independent intervals, SD {variation:.0%}: {flagged:.0%} flagged")
    for name, runs in (("synthetic", options.runs), ("nsrdb", options.runs // 4)):
        if name in sets:
            print(f"\n{name} with timing noise, {runs} runs: given, covered, median bias, raw bias")
            for key, rows in coverage(rng, runs, real if name == "nsrdb" else ()).items():
                given = rows[~np.isnan(rows[:, 0])]
                best, plain = np.median(given[:, 1:], axis=0)
                share, covered = len(given) / len(rows), given[:, 0].mean()
                print(f"  {key:14} {share:5.0%} {covered:7.1%} {best:+7.1%} {plain:+7.1%}")


if __name__ == "__main__":
    main(sys.argv[1:])
