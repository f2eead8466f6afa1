"""Beats from chest acceleration: real ones against an ECG, and synthetic ones."""

import argparse
from pathlib import Path

import numpy as np
from scipy import io, signal

from hrv.analysis import analyze
from hrv.errors import NoPulseError
from hrv.scg import find_beats, read_scg

GRAVITY = 9.81
MOVES_S = ((0, 4), (40, 42), (80, 90))
_FINE_HZ = 2000
REAL = Path(__file__).resolve().parents[3] / "shared" / "data" / "chest"
_REAL_HZ = 1000


def chest(
    seed,
    *,
    bpm=65,
    duration_s=120,
    rate_hz=100,
    noise=0.01,
    second_sound=None,
    moves_s=(),
    face_down=False,
):
    """Sample times, z acceleration in m/s² and true beat times, for one made-up person.

    Each heart sound is two damped vibrations of 0.06-0.15 m/s² in all. Breathing bends the
    rhythm, the loudness of each sound, their pitch and the time between them, and tilts the
    phone. Every beat also differs at random. Samples come unevenly, with stamps a little off and
    a few lost, are not low-passed first, and carry white noise and a sensor's rounding.
    """
    rng = np.random.default_rng(seed)
    breath_hz, mean_s = rng.uniform(0.1, 0.35), 60 / bpm
    swing = rng.uniform(0.02, 0.08) * mean_s**2
    beats_s = [rng.uniform(0, 1)]
    while (now := beats_s[-1]) < duration_s:
        rhythm = np.sin(2 * np.pi * breath_hz * now) + 0.6 * np.sin(2 * np.pi * 0.07 * now)
        beats_s.append(now + mean_s + swing * (rhythm + rng.normal(0, 0.3)))
    fine_s = np.arange(0, duration_s + 4, 1 / _FINE_HZ)
    z = 0.05 * np.sin(2 * np.pi * breath_hz * fine_s)
    loud = rng.uniform(0.06, 0.15)
    ratio = rng.uniform(0.3, 0.9) if second_sound is None else second_sound
    voices = [
        [(rng.uniform(*hz), rng.uniform(0, 2 * np.pi), rng.uniform(0.018, 0.035)) for hz in band]
        for band in (((9, 16), (17, 28)), ((13, 20), (20, 35)))
    ]
    for beat_s in beats_s:
        breath = np.sin(2 * np.pi * breath_hz * beat_s + 1)
        systole_s = 0.43 - 0.0016 * bpm + 0.008 * breath + rng.normal(0, 0.004)
        sounds = ((0, 1 + 0.25 * breath), (systole_s, ratio * (1 - 0.25 * breath)))
        part = slice(max(0, int((beat_s - 0.2) * _FINE_HZ)), int((beat_s + 0.7) * _FINE_HZ))
        for (delay_s, size), voice in zip(sounds, voices, strict=True):
            since_s = fine_s[part] - beat_s - delay_s
            for (hz, phase, width_s), share in zip(voice, (0.6, 0.4), strict=True):
                fading = np.exp(-0.5 * (since_s / np.where(since_s < 0, 1, 1.6) / width_s) ** 2)
                wave = np.cos(2 * np.pi * hz * (1 + 0.05 * breath) * since_s + phase)
                z[part] += loud * size * share * rng.normal(1, 0.12) * fading * wave
        # The slow recoil of the body, partly inside the band.
        since_s = fine_s[part] - beat_s - 0.15
        z[part] += (
            0.2 * loud * np.exp(-0.5 * (since_s / 0.1) ** 2) * np.sin(2 * np.pi * 5 * since_s)
        )
    rumble = signal.lfilter(*signal.butter(2, 12, fs=_FINE_HZ), rng.normal(size=len(z)))
    for from_s, to_s in moves_s:
        during = (fine_s > from_s) & (fine_s < to_s)
        z[during] += rng.uniform(0.1, 1) * (rumble / rumble.std())[during]
    time_s, z = _sample(rng, fine_s, z, duration_s, rate_hz, noise)
    return time_s, -z if face_down else z, np.array(beats_s)


def table(seed, *, duration_s=120, hum=0.0, knocks=0, noise=0.01):
    """A phone on a table, perhaps with a motor humming and someone knocking about."""
    rng = np.random.default_rng(seed)
    fine_s = np.arange(0, duration_s + 4, 1 / _FINE_HZ)
    z = hum * np.sin(2 * np.pi * rng.uniform(8, 50) * fine_s)
    ring_s, ring_hz = fine_s[: _FINE_HZ // 2], rng.uniform(10, 25)
    for start in rng.integers(0, duration_s * _FINE_HZ, knocks):
        ring = np.exp(-ring_s / 0.05) * np.sin(2 * np.pi * ring_hz * ring_s)
        z[start : start + len(ring)] += rng.uniform(0.1, 0.3) * ring
    return _sample(rng, fine_s, z, duration_s, 100, noise)


def _sample(rng, fine_s, z, duration_s, rate_hz, noise):
    time_s = np.cumsum(rng.uniform(0.7, 1.3, int(duration_s * rate_hz)) / rate_hz)
    time_s = time_s[rng.random(len(time_s)) > 0.005]
    taken_s = time_s + rng.normal(0, 0.0005, len(time_s))
    values = GRAVITY + np.interp(taken_s, fine_s, z) + rng.normal(0, noise, len(time_s))
    return time_s, np.round(values / 0.0024) * 0.0024


def errors(series, true_s):
    """RMS interval error and RMSSD error in ms. A false or missed beat counts in full."""
    nearest = np.abs(series.start_s[:, None] - true_s).argmin(axis=1)
    true_ms = 1000 * np.diff(true_s)[nearest]
    joined = ~series.after_gap[1:]
    measured, true = (np.sqrt(np.mean(np.diff(rr)[joined] ** 2)) for rr in (series.rr_ms, true_ms))
    return float(np.sqrt(np.mean((series.rr_ms - true_ms) ** 2))), float(measured - true)


def real_record(path, every=1):
    """Sample times, chest vibration and R-peak times. `every` = 10 samples as a phone does.

    The R peaks come from a plain peak finder, so that they owe nothing to the product.
    """
    ecg, z = io.loadmat(path)["data"].T
    qrs = signal.sosfiltfilt(signal.butter(2, (5, 35), "bandpass", fs=_REAL_HZ, output="sos"), ecg)
    peaks = signal.find_peaks(qrs, 0.5 * np.percentile(qrs, 99.7), distance=0.35 * _REAL_HZ)[0]
    return np.arange(len(z))[::every] / _REAL_HZ, z[::every], peaks / _REAL_HZ


def rate_error_bpm(series, true_s):
    """Against the true beats over the same time, from the first beat to the last."""
    during_s = true_s[(true_s > series.start_s[0] - 0.3) & (true_s < series.end_s[-1])]
    return 60000 / series.rr_ms.mean() - 60 / np.diff(during_s).mean()


def _report_real(folder):
    for every in (1, 10):
        print(f"Real chests against their ECG, at {_REAL_HZ // every} Hz")
        for path in sorted(folder.glob("*.mat")):
            time_s, z, true_s = real_record(path, every)
            try:
                beats = find_beats(time_s, z)
            except NoPulseError as refusal:
                print(f"  {path.stem}: refused: {refusal}")
                continue
            series = beats.series()
            interval_ms, rmssd_ms = errors(series, true_s)
            rate_bpm = rate_error_bpm(series, true_s)
            print(
                f"  {path.stem}: {'rate only' if beats.doubts else 'HRV'}; {len(series)} of "
                f"{len(true_s) - 1} intervals; rate error {rate_bpm:+.1f} bpm;"
                f" interval error {interval_ms:.1f} ms; RMSSD error {rmssd_ms:+.1f} ms"
            )
    print("Real phones, with no reference")
    for path in sorted(folder.glob("*.csv")):
        try:
            analysis = analyze(read_scg(path))
            print(f"  {path.stem}: {analysis.recording.verdict}, {analysis.heart_rate_bpm:.0f} bpm")
        except NoPulseError:
            print(f"  {path.stem}: refused")


def _report(label, seeds, **options):
    results, rate_only, rate_errors = [], 0, []
    for seed in seeds:
        bpm = 45 + 75 * (seed % 6) / 5
        time_s, z, true_s = chest(seed, **{"bpm": bpm, "face_down": seed % 4 > 1} | options)
        try:
            beats = find_beats(time_s, z)
        except NoPulseError:
            continue
        series = beats.series()
        rate_errors.append(abs(60000 / series.rr_ms.mean() - 60 / np.diff(true_s).mean()))
        if beats.doubts:
            rate_only += 1
            continue
        results.append((*np.abs(errors(series, true_s)), series.covered_s / time_s[-1]))
    refused = len(seeds) - len(results) - rate_only
    line = f"{label}: HRV {len(results)}, rate only {rate_only}, refused {refused}"
    if rate_errors:
        line += f"; heart rate error worst {max(rate_errors):.1f} bpm"
    if results:
        interval, rmssd, kept = np.transpose(results)
        line += (
            f"; interval error median {np.median(interval):.1f}, worst {interval.max():.1f} ms"
            f"; RMSSD error median {np.median(rmssd):.1f}, worst {rmssd.max():.1f} ms"
            f"; over 5 or 3 ms: {np.sum((interval > 5) | (rmssd > 3))}; kept {kept.mean():.0%}"
        )
    print(line)


def main(argv):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=72)
    parser.add_argument("--seed", type=int, default=7000, help="the first person's")
    parser.add_argument("--real", type=Path, default=REAL, help="the folder of real records")
    options = parser.parse_args(argv)
    if options.real.is_dir():
        _report_real(options.real)
    seeds = range(options.seed, options.seed + options.people)
    print("Synthetic signals of two minutes, 45-120 bpm")
    _report("100 Hz, noise 0.01 m/s²", seeds)
    _report("noise 0.02 m/s²", seeds, noise=0.02)
    _report("92 Hz", seeds, rate_hz=92)
    _report("50 Hz", seeds, rate_hz=50)
    _report("second sound the louder", seeds, second_sound=1.3)
    _report("three movements", seeds, moves_s=MOVES_S)
    _report("160 bpm", seeds, bpm=160)
    accepted = 0
    for seed in seeds:
        try:
            find_beats(*table(seed, hum=0.05 * (seed % 2), knocks=(0, 20, 120)[seed % 3]))
            accepted += 1
        except NoPulseError:
            pass
    print(f"Phone on a table: accepted {accepted} of {len(seeds)}")


if __name__ == "__main__":
    main(None)
