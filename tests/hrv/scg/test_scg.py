import json
from datetime import UTC, datetime
from itertools import product

import numpy as np
import pytest
from scipy import signal
from scipy.interpolate import CubicSpline

from hrv.errors import HrvError, NoPulseError
from hrv.scg import find_beats, read_scg
from scripts.bench.scg import MOVES_S, chest, errors, rate_error_bpm, real_record, table

TIME_S, Z, TRUE_S = chest(4, duration_s=40)


def test_intervals_and_rmssd():
    lost = 0
    for bpm, face_down in product(range(45, 121, 15), (False, True)):
        time_s, z, true_s = chest(bpm + face_down, bpm=bpm, face_down=face_down)
        try:
            beats = find_beats(time_s, z)
        except NoPulseError:
            beats = None
        if beats is None or (beats.doubts and beats.series().covered_s <= 105):
            lost += 1  # one of them has a first sound that is barely above the noise
            continue
        series = beats.series()
        interval_ms, rmssd_ms = errors(series, true_s)
        assert interval_ms < 3.15, bpm  # the worst in docs/accuracy.md
        assert abs(rmssd_ms) < 3, bpm
        assert series.covered_s > 105, bpm
    assert lost <= 1


@pytest.mark.parametrize("loudness", [0, 1, 1.4])
def test_the_second_sound_is_no_beat(loudness):
    time_s, z, true_s = chest(9, second_sound=loudness)
    beats = find_beats(time_s, z)
    assert np.abs(beats.time_s[beats.usable, None] - true_s).min(axis=1).max() < 0.08
    assert beats.usable.sum() > 0.9 * len(true_s)


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (2415, {"bpm": 90, "second_sound": 1.3}),  # the first sound is faint
        (2411, {"bpm": 120}),  # diastole seems the shorter
        (2419, {"bpm": 60, "moves_s": MOVES_S}),  # one first sound is too faint to see
        (2455, {"bpm": 60, "moves_s": MOVES_S}),  # a gap hides one
    ],
)
def test_the_second_sound_does_not_stand_in_for_the_first(seed, options):
    time_s, z, true_s = chest(seed, **options)
    beats = find_beats(time_s, z)
    assert not beats.doubts
    assert np.abs(beats.time_s[beats.usable, None] - true_s).min(axis=1).max() < 0.08
    interval_ms, rmssd_ms = errors(beats.series(), true_s)
    assert interval_ms < 5
    assert abs(rmssd_ms) < 3


@pytest.mark.parametrize(
    ("seed", "options", "reason"),
    [
        (2426, {"bpm": 75, "rate_hz": 50}, "record at 100 Hz"),
        (2429, {"bpm": 120, "second_sound": 1.3}, "cannot be told from the second"),
        (2444, {"bpm": 75, "moves_s": MOVES_S}, "too blurred"),
    ],
)
def test_beats_that_cannot_be_timed_give_only_a_rate(tmp_path, seed, options, reason):
    time_s, z, true_s = chest(seed, **options)
    recording = read_scg(save(tmp_path / "chest.csv", "bare", time_s, z))
    assert recording.verdict == "rate_only"
    assert reason in " ".join(recording.warnings)
    assert recording.series.rr_ms.mean() == pytest.approx(1000 * np.diff(true_s).mean(), rel=0.01)


def test_a_very_variable_rhythm_excuses_no_false_beat():
    time_s, z, true_s = chest(6006, bpm=45, noise=0.02, face_down=True)
    beats = find_beats(time_s, z)
    assert beats.doubts or errors(beats.series(), true_s)[0] < 5


@pytest.mark.parametrize("every", [1, 10], ids=["1000 Hz", "100 Hz"])
def test_real_chests_against_their_ecg(shared_data, every):
    verdicts = []
    for path in sorted((shared_data / "chest").glob("*.mat")):
        time_s, z, true_s = real_record(path, every)
        try:
            beats = find_beats(time_s, z)
        except NoPulseError:
            continue
        verdicts.append(not beats.doubts)
        assert abs(rate_error_bpm(beats.series(), true_s)) < 2, path.name
        if not beats.doubts:
            assert np.abs(errors(beats.series(), true_s)).max() < 2, path.name
    assert len(verdicts) >= 5
    assert sum(verdicts) >= 3


def test_a_heartbeat_under_the_bodys_sway_gives_a_rate_and_no_hrv():
    time_s, z, true_s = chest(4, duration_s=60, rate_hz=200, noise=0.003)
    band = signal.butter(4, (5, 10), "bandpass", fs=200, output="sos")
    sway = signal.sosfilt(band, np.random.default_rng(0).normal(size=len(z)))
    beats = find_beats(time_s, z + 0.05 * sway / sway.std())
    assert "too faint" in beats.doubts[0]
    assert abs(rate_error_bpm(beats.series(), true_s)) < 1


def test_a_first_sound_timed_a_cycle_off_is_caught_by_the_second():
    time_s = np.arange(0, 40, 0.002)
    true_s = 1 + np.cumsum(0.9 + 0.04 * np.sin(np.arange(41) * 1.3))
    echo_s = true_s[20:21] + 1 / 16  # one beat rings on, and louder a cycle later
    z = np.random.default_rng(0).normal(0, 0.01, len(time_s))
    for at_s, size, hz in ((true_s, 1, 16), (echo_s, 1.5, 16), (true_s + 0.32, 0.6, 22)):
        since_s = time_s[:, None] - at_s
        z += size * (np.exp(-((since_s / 0.04) ** 2)) * np.cos(2 * np.pi * hz * since_s)).sum(1)
    beats = find_beats(time_s, z)
    assert beats.usable.sum() > 35
    assert errors(beats.series(), true_s)[0] < 2


def test_sign_unit_and_gravity_do_not_matter():
    assert find_beats(TIME_S, 1 - Z / 9.81).time_s == pytest.approx(find_beats(TIME_S, Z).time_s)


def test_movement_and_lost_samples_are_gaps():
    time_s, z, true_s = chest(3, moves_s=[(40, 46)])
    kept = (time_s < 80) | (time_s > 83)
    series = find_beats(time_s[kept], z[kept]).series()
    for from_s, to_s in ((40, 46), (80, 83)):
        assert not ((series.end_s > from_s) & (series.start_s < to_s)).any()
    assert errors(series, true_s)[0] < 5
    assert series.covered_s > 95


def test_the_phone_may_lie_on_a_table_first():
    before_s, before = table(1, duration_s=60)
    series = find_beats(np.append(before_s, TIME_S + before_s[-1]), np.append(before, Z)).series()
    assert series.start_s[0] > before_s[-1]
    assert series.covered_s > 30


@pytest.mark.parametrize(
    "options", [{}, {"noise": 0}, {"hum": 0.05}, {"knocks": 20}, {"knocks": 120}]
)
def test_a_table_is_refused(options):
    with pytest.raises(NoPulseError):
        find_beats(*table(2, **options))


@pytest.mark.parametrize("seed", [1, 6040])
def test_a_rate_out_of_range_is_not_halved(seed):
    with pytest.raises(NoPulseError):
        find_beats(*chest(seed, bpm=160)[:2])


PHYPHOX = '"Time (s)","Acceleration x (m/s^2)","Acceleration y (m/s^2)","Acceleration z (m/s^2)"'
LAYOUTS = {
    "phyphox": (PHYPHOX, lambda t, z: f"{t:.9E},0.1,0.2,{z:.9E}"),
    "phyphox, German": (
        PHYPHOX.replace(",", ";"),
        lambda t, z: f"{t:.9E};0;0;{z:.9E}".replace(".", ","),
    ),
    "Sensor Logger": (
        "time,seconds_elapsed,z,y,x",
        lambda t, z: f"{17 * 10**17 + round((t - TIME_S[0]) * 1e9)},{t},{z - 9.81},0.1,0.2",
    ),
    "ms": ("timestamp\taccX\taccY\taccZ\tgyroZ", lambda t, z: f"{1000 * t}\t0\t0\t{z}\t0"),
    "bare": ("", lambda t, z: f"{t} {z}"),
}


def save(path, layout, time_s=TIME_S, z=Z):
    header, row = LAYOUTS[layout]
    path.write_text("\n".join([header, *map(row, time_s, z)]))
    return path


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    recording = read_scg(save(tmp_path / "chest.csv", layout))
    assert (recording.source, recording.verdict) == ("scg", "hrv")
    assert errors(recording.series, TRUE_S - TIME_S[0])[0] < 5
    if layout == "Sensor Logger":
        assert recording.started_at == datetime.fromtimestamp(17e8, UTC)


def test_samples_without_times_take_a_rate(tmp_path):
    even_s = np.arange(0, 39, 0.005)
    np.savetxt(tmp_path / "z.txt", CubicSpline(TIME_S, Z)(even_s))
    with pytest.raises(HrvError, match="--rate"):
        read_scg(tmp_path / "z.txt")
    assert errors(read_scg(tmp_path / "z.txt", rate_hz=200).series, TRUE_S)[0] < 5
    with pytest.raises(HrvError, match="leave out --rate"):
        read_scg(save(tmp_path / "chest.csv", "phyphox"), rate_hz=200)


def test_files_that_cannot_show_a_beat(tmp_path):
    path = tmp_path / "chest.csv"
    with pytest.raises(HrvError, match="samples a second"):
        read_scg(save(path, "bare", TIME_S[::5], Z[::5]))
    with pytest.raises(HrvError, match="does not rise"):
        read_scg(save(path, "bare", TIME_S.round(1)))
    path.write_text("time,a,b\n0,1,2\n0.01,1,2\n")
    with pytest.raises(HrvError, match="--column"):
        read_scg(path)


def test_the_command(command, tmp_path):
    done = command("hrv", "scg", save(tmp_path / "chest.csv", "phyphox"), "--json")
    document = json.loads(done.stdout)
    assert (done.returncode, document["input"]["source"]) == (0, "scg")
    assert document["hrv"]["mean_rr_ms"] == pytest.approx(1000 * np.diff(TRUE_S).mean(), rel=0.01)
    done = command("hrv", "scg", save(tmp_path / "table.csv", "phyphox", *table(1)), "--json")
    assert (done.returncode, json.loads(done.stdout)["hrv"]) == (3, None)
