"""R peaks in real and synthetic ECGs, and the time and memory that a day of ECG takes.

The day is synthetic, at 250 Hz. `hrv analyze` reads it in a fresh process, as EDF, as a WFDB record
and as a CSV file of time and voltage.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import signal
from scipy.io import loadmat

import hrv
from hrv.arrays import Floats
from scripts.bench import leads
from scripts.bench.table import header, row

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
DAY_HZ, HOUR_S = 250, 3600
FAULT_S = (10.3, 17.3)
WRITE = """
import pathlib, sys
from scripts.bench.ecg import write_day
print(write_day(pathlib.Path(sys.argv[1])))
"""
MEASURE = """
import resource, sys, time
from hrv.cli.app import main
try:
    main()
finally:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(time.process_time(), peak / (1e6 if sys.platform == "darwin" else 1e3), file=sys.stderr)
"""


def rmssd_ms(series: hrv.RRSeries) -> float:
    return float(np.sqrt(np.mean(np.diff(series.rr_ms)[~series.after_gap[1:]] ** 2)))


def errors_ms(series: hrv.RRSeries, true_s: Floats) -> Floats:
    """Each interval against the true one that closes nearest to it."""
    closing = np.abs(series.end_s[:, None] - true_s).argmin(axis=1)
    return series.rr_ms - 1000 * (true_s[closing] - true_s[closing - 1])


def ecg_series(values: Floats, rate_hz: float) -> hrv.RRSeries:
    return hrv.detect_beats(values, signal="ecg", rate_hz=rate_hz).series


def real_leads() -> Iterator[tuple[str, Floats, float]]:
    for path in sorted(DATA.glob("chest/*.mat")):
        yield f"chest {path.stem}", loadmat(path)["data"][:, 0], 1000
    yield "BIOBSS", np.loadtxt(DATA / "signals/biobss_ecg.csv"), 256
    yield "OpenSignals", np.loadtxt(DATA / "signals/opensignals_ecg.txt")[:, 5], 1000
    for path in sorted(DATA.glob("bedside/*.csv")):
        names = path.read_text().partition("\n")[0].split(", ")
        values = np.loadtxt(path, delimiter=",", skiprows=1, usecols=names.index("II"))
        yield f"bedside {path.stem[6:8]}", values, 125


def plain_peaks_s(values: Floats, rate_hz: float) -> Floats:
    """The highest sample of each complex, at 1000 Hz. It shares no code with the product."""
    fine = signal.resample(values, round(len(values) * 1000 / rate_hz))
    fine = signal.sosfiltfilt(signal.butter(2, (5, 40), "bandpass", output="sos", fs=1000), fine)
    fine *= np.sign(np.quantile(fine, [0.002, 0.998]).sum())
    return signal.find_peaks(fine, 0.5 * np.quantile(fine, 0.995), distance=300)[0] / 1000


def real() -> None:
    print("Real leads, against a plain peak finder\n")
    header("Lead", "Beats", "Plain", "Usable, %", "Within 4 ms, %", "RMSSD, ms", "Plain")
    found = []
    for name, values, rate_hz in real_leads():
        series, plain_s = ecg_series(values, rate_hz), plain_peaks_s(values, rate_hz)
        found.append((values, rate_hz, np.union1d(series.end_s.round(6), series.start_s.round(6))))
        row(
            name,
            len(found[-1][2]),
            len(plain_s),
            100 * series.covered_s * rate_hz / len(values),
            100 * float(np.mean(np.abs(errors_ms(series, plain_s)) < 4)),
            rmssd_ms(series),
            rmssd_ms(hrv.RRSeries.from_beats(plain_s)),
        )
    print("\nThe same leads with a fault added, against their own beats without it\n")
    header("Fault", "Intervals", "Within 4 ms, %", "Over 50 ms off")
    for fault in (*leads.FAULTS, *leads.LOSSES):
        errors = np.abs(
            np.concatenate(
                [
                    errors_ms(ecg_series(leads.with_fault(values, hz, fault, FAULT_S), hz), clean_s)
                    for values, hz, clean_s in found
                ]
            )
        )
        row(fault, len(errors), 100 * float(np.mean(errors < 4)), int(np.sum(errors > 50)))


def synthetic() -> None:
    print("\nSynthetic leads of five minutes, against their true beats\n")
    header("Rate, Hz", "SD of the intervals' error, ms", "Without refining", "RMSSD error, ms")
    true_s = leads.beat_times(300, seed=7)
    for rate_hz in (100, 125, 250, 1000):
        series = ecg_series(leads.lead(true_s, 300, rate_hz, seed=7), rate_hz)
        nearest = hrv.RRSeries.from_beats(np.round(true_s * rate_hz) / rate_hz)
        spreads = (f"{np.std(errors_ms(each, true_s)):.2f}" for each in (series, nearest))
        error_ms = rmssd_ms(series) - rmssd_ms(hrv.RRSeries.from_beats(true_s))
        row(rate_hz, *spreads, f"{error_ms:+.2f}")


def write_day(folder: Path) -> int:
    """Save one hour 24 times over in each format, and return the number of true intervals."""
    import edfio

    true_s = leads.beat_times(HOUR_S)
    hour = np.round(1000 * leads.lead(true_s, HOUR_S, DAY_HZ)).astype("<i2")
    day = np.tile(hour, 24)
    edfio.Edf([edfio.EdfSignal.from_digital(day, DAY_HZ, label="ECG")]).write(folder / "day.edf")
    day.tofile(folder / "day.dat")
    (folder / "day.hea").write_text(f"day 1 {DAY_HZ} {len(day)}\nday.dat 16 1000 16 0 0 0 0 II\n")
    fractions = [f".{1000 * n // DAY_HZ:03}," for n in range(DAY_HZ)] * HOUR_S
    tails = np.reshape(
        [f"{f}{uv / 1000}" for f, uv in zip(fractions, hour, strict=True)], (HOUR_S, -1)
    ).tolist()
    with (folder / "day.csv").open("w") as file:
        file.write("time,ecg\n")
        for second in range(24 * HOUR_S):
            file.write(str(second) + f"\n{second}".join(tails[second % HOUR_S]) + "\n")
    return 24 * len(true_s) - 1


def day() -> None:
    print("\nA synthetic day at 250 Hz through `hrv analyze`\n")
    header("File", "MB", "Intervals", "True", "CPU time, s", "Peak memory, MB")
    with tempfile.TemporaryDirectory() as folder:
        # A child inherits its parent's peak memory, so the files are written by another.
        count = int(_run(WRITE, folder).stdout)
        for name, size_of in (
            ("day.edf", "day.edf"),
            ("day.hea", "day.dat"),
            ("day.csv", "day.csv"),
        ):
            done = _run(MEASURE, "analyze", str(Path(folder, name)), "--json")
            cpu_s, peak_mb = map(float, done.stderr.split()[-2:])
            size_mb = round(Path(folder, size_of).stat().st_size / 1e6)
            intervals = json.loads(done.stdout)["input"]["intervals"]
            row(name, size_mb, intervals, count, cpu_s, round(peak_mb))


def _run(code: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    words = [sys.executable, "-c", code, *arguments]
    return subprocess.run(words, capture_output=True, text=True, check=True, env=environment)


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("accuracy", "day"))
    only = parser.parse_args(argv).only
    if only != "accuracy":
        day()
    if only != "day":
        synthetic()
        if DATA.is_dir():
            print()
            real()
