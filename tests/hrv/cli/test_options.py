import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import hrv
from hrv.cli.app import app
from scripts.bench.hrv_accuracy import sinus_rhythm

TRAPS = Path(__file__).parents[1] / "mistakes"
CONTROL = TRAPS / "control_rr.txt"


def run(path, words):
    return CliRunner().invoke(app, ["analyze", str(path), *words.split(), "--json"])


def documents(path, words):
    done = run(path, words)
    assert done.exit_code == 0, done.exception
    return [json.loads(line) for line in done.stdout.splitlines()]


def video_beats():
    time_s = np.cumsum(sinus_rhythm(np.random.default_rng(0), seconds=60)) / 1000
    return hrv.Beats(time_s, time_s > 0, time_s < 0, np.full(len(time_s), 3.0))


def test_times_may_be_minutes_and_seconds():
    (found,) = documents(CONTROL, "--start 1:05.5 --end 0:04:00 --window 2:00")
    assert [found["settings"][key] for key in ("start_s", "end_s", "window_s")] == [65.5, 240, 120]


@pytest.mark.parametrize("overlap", ["60", "1:00", "50%"])
def test_overlapping_segments_stop_at_the_first_that_reaches_the_end(overlap):
    found = documents(CONTROL, f"--segment 2:00 --overlap {overlap}")
    assert [one["settings"]["start_s"] for one in found] == [0, 60, 120, 180]


def test_band_limits_move_a_tone_from_one_band_to_the_other():
    (found,) = documents(TRAPS / "two_tones_ar.txt", "--lf 0.04-0.3 --hf 0.3-0.5")
    assert found["hrv"]["fft"]["lf_ms2"] == pytest.approx(1000, rel=0.02)
    assert found["settings"]["hf_hz"] == [0.3, 0.5]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--start 1:75", "not a time"),
        ("--overlap 30", "needs --segment"),
        ("--segment 60 --overlap 100%", "0 to 59"),
        ("--hf 0.4", "two limits"),
        ("--hf 0.4-0.15", "low to high"),
        ("--lf 0.04-0.2", "count twice"),
    ],
)
def test_a_bad_option_is_named(words, cause):
    done = run(CONTROL, words)
    assert done.exit_code
    assert cause in f"{done.exception} {done.stderr}"


@pytest.mark.parametrize(
    ("words", "rule"),
    [
        ("", "iqr"),
        ("--preset kubios", "lipponen"),
        ("--preset default", "cautious"),
        ("--preset kubios --artefacts none", "none"),
    ],
)
def test_the_users_rule_wins_over_the_files(tmp_path, words, rule):
    hrv.write_beats(tmp_path / "beats.csv", video_beats(), artefacts="iqr")
    assert documents(tmp_path / "beats.csv", words)[0]["artefacts"]["rule"] == rule


def test_analyze_takes_beats():
    assert hrv.analyze(video_beats()).indices == hrv.analyze(video_beats().series()).indices


def test_the_repaired_series_is_written_and_gives_the_same_result(tmp_path):
    (first,) = documents(TRAPS / "stray_short.txt", f"--out {tmp_path}")
    measured_ms = np.loadtxt(TRAPS / "stray_short.txt")
    assert np.loadtxt(tmp_path / "repaired-rr.txt").tolist() == [*measured_ms[measured_ms != 263]]
    again = hrv.analyze(tmp_path / "repaired-beats.csv")
    assert again.indices.rmssd_ms == pytest.approx(first["hrv"]["rmssd_ms"])
    assert "overwrite" in str(run(tmp_path / "repaired-rr.txt", f"--out {tmp_path}").exception)

    hrv.write_beats(tmp_path / "video.csv", video_beats())
    documents(tmp_path / "video.csv", f"--out {tmp_path}")
    assert not (tmp_path / "repaired-rr.txt").exists()
    assert hrv.read(tmp_path / "repaired-beats.csv").series.timing_sd_ms == pytest.approx(3)
