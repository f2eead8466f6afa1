from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lombscargle

import hrv
from hrv.indices.spectra import lomb_scargle

TRAPS = Path(__file__).parents[1] / "mistakes"


def test_two_pure_tones_keep_their_powers_in_every_spectrum():
    found = hrv.analyze(TRAPS / "two_tones_ar.txt").indices
    for bands in (found.fft, found.ar, found.lomb):
        assert [bands.lf_ms2, bands.hf_ms2] == pytest.approx([800, 200], rel=0.05)


@pytest.mark.parametrize("noise_ms", [0, 0.3, 1, 2])
def test_the_model_shares_power_rightly_between_any_two_tones(noise_ms):
    rng = np.random.default_rng(0)
    for _ in range(20):
        tones_hz, time_s = rng.uniform((0.07, 0.2), (0.12, 0.3)), [0.0]
        while time_s[-1] < 300:
            swing_ms = np.sin(2 * np.pi * tones_hz * time_s[-1]) @ (40, 20)
            time_s.append(time_s[-1] + (800 + swing_ms + rng.normal(0, noise_ms)) / 1000)
        found = hrv.analyze(1000 * np.diff(time_s)).indices.ar
        assert [found.lf_ms2, found.hf_ms2] == pytest.approx([800, 200], rel=0.15)


def test_slow_drift_counts_as_vlf_in_every_spectrum():
    found = hrv.analyze(TRAPS / "slow_drift_vlf.txt").indices
    for bands in (found.fft, found.ar, found.lomb):
        assert bands.tp1_ms2 == pytest.approx(found.sdnn_ms**2, rel=0.2)


def test_lomb_scargle_is_that_of_scipy():
    rng = np.random.default_rng(0)
    time_s, row = np.cumsum(rng.uniform(0.8, 1, 200)), rng.normal(size=200)
    theirs = lombscargle(time_s, row, 2 * np.pi * 0.002 * np.arange(1, 250))
    assert lomb_scargle(time_s, row[None], 0.002, 250, 0.9)[0, 1:] == pytest.approx(1.8 * theirs)
