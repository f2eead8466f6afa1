"""How often the 95 % intervals hold the truth, on simulated traces."""

import argparse
from dataclasses import replace

import numpy as np

import rppg
from hrv.arrays import Floats
from scripts.bench import table
from scripts.bench.scoring import MAIN_KEYS, exact_indices, given, held
from scripts.bench.simulate import SHAPES, Setup, simulate, varied

FIRST_SEED = 3000  # none that the method was developed on


def covered(
    traces: rppg.Traces, true_s: Floats, breaths_per_min: float | None = None
) -> dict[str, bool]:
    """For each index that was given, whether its interval holds that of the true beats."""
    true = exact_indices(true_s, artefacts="cautious").flat()
    _, intervals = given(rppg.analyze_traces(traces))
    return held(intervals, true | {"breathing_rate_per_min": breaths_per_min})


def noisy(seed: int) -> Setup:
    """A recording whose beats mostly have to be smoothed."""
    rng = np.random.default_rng([seed, 2])
    noise = {"noise_pct": rng.uniform(0.5, 1), "blood_noise_pct": rng.uniform(0.02, 0.05)}
    return replace(varied(seed), **noise, fps=30, duration_s=float(rng.choice([60, 60, 150])))


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=30, help="for each row")
    runs = parser.parse_args(argv).runs
    clean = [varied(FIRST_SEED + index) for index in range(len(SHAPES) * runs)]
    rows = {shape: [setup for setup in clean if setup.shape == shape] for shape in SHAPES}
    rows["heavy noise"] = [noisy(FIRST_SEED + index) for index in range(2 * runs)]
    table.header("Traces", "Runs", *MAIN_KEYS)
    for name, setups in rows.items():
        hits = []
        for setup in setups:
            made = simulate(setup)
            hits.append(covered(made.traces, made.beat_s, setup.breaths_per_min))
        cells = [table.count([run[key] for run in hits if key in run]) for key in MAIN_KEYS]
        table.row(name, len(setups), *cells)
