"""Writes the synthetic files of the two walk-throughs into a new folder, `practice`."""

import datetime as dt
import shutil
from pathlib import Path

import numpy as np

CLIP = Path(__file__).resolve().parents[1] / "videos" / "synthetic" / "resting.mp4"
ECG_HZ = 250


def write_mornings(folder: Path, random: np.random.Generator) -> None:
    """Ana's strap on each of the last 27 days. In the last six she is tired."""
    folder.mkdir()
    for days_ago in range(1, 28):
        mean_ms, rmssd_ms = (890, 46) if days_ago < 7 else (960, 65)
        swing = np.sin(1.3 * np.arange(130)) + random.normal(0, 0.3, 130)
        swing *= rmssd_ms * random.lognormal(0, 0.1) / np.diff(swing).std()
        day = dt.date.today() - dt.timedelta(days=days_ago)
        np.savetxt(folder / f"{day}.txt", random.normal(mean_ms, 20) + swing, "%.0f")


def write_references(folder: Path, random: np.random.Generator) -> None:
    """The clip's true beats, as a strap that was started late and as an ECG would record them."""
    beat_s = np.loadtxt(CLIP.with_suffix(".truth.txt"))
    np.savetxt(folder / "strap.txt", 1000 * np.diff(beat_s[2:]), "%.0f")
    time_s = np.arange(0, beat_s[-1] + 0.5, 1 / ECG_HZ)
    ecg_mv = np.exp(-(((time_s[:, None] - beat_s) / 0.015) ** 2)).sum(axis=1)
    table = np.c_[time_s, ecg_mv + random.normal(0, 0.01, len(time_s))]
    np.savetxt(folder / "ecg.csv", table, "%.3f", ",", header="time_s,ECG", comments="")


if __name__ == "__main__":
    folder, random = Path("practice"), np.random.default_rng(0)
    if folder.exists():
        raise SystemExit("There is a folder named practice already. Use it, or delete it first.")
    folder.mkdir()
    for name in ("face.mp4", "second.mp4"):
        shutil.copy(CLIP, folder / name)
    write_mornings(folder / "mornings", random)
    write_references(folder, random)
    (folder / "manifest.csv").write_text(
        "video,person,posture,reference\n"
        "face.mp4,P01,sitting,strap.txt\n"
        "second.mp4,P02,sitting,ecg.csv\n"
    )
