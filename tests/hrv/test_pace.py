from dataclasses import replace

import numpy as np
import pytest

import hrv
from hrv.errors import NoPulseError


def breathing_at(per_min, **described):
    rr_ms = 800 + 40 * np.sin(2 * np.pi * per_min / 60 * 0.8 * np.arange(160))
    return hrv.Recording(hrv.RRSeries.from_intervals(rr_ms), **described)


def warned(recording, **options):
    return " ".join(hrv.analyze(recording, **options).warnings)


def test_breathing_outside_the_hf_band_in_use_is_a_warning():
    assert "outside the HF band (9 to 24" in warned(breathing_at(6))
    assert "lies above" in warned(breathing_at(28))
    assert warned(breathing_at(15)) == warned(breathing_at(28), bands_hz={"hf": (0.15, 0.5)}) == ""


def test_the_chest_outweighs_the_intervals_in_judging_a_pace():
    assert warned(breathing_at(12, breathing="paced-12")) == ""
    seen = breathing_at(12, breathing="paced-12", breathing_per_min=17)
    assert "17.0 a minute, not the paced 12" in warned(seen)
    assert warned(seen, end_s=100) == ""


def test_the_breathing_test_checks_each_pace_once_and_expects_slow_breathing():
    free, six, fifteen = breathing_at(12), breathing_at(6), breathing_at(15, breathing="paced-15")
    assert hrv.breathing_test(free, six, fifteen).warnings == ()
    (warning,) = hrv.breathing_test(free, six, replace(fifteen, breathing_per_min=20)).warnings
    assert warning.startswith("15 a minute: The breathing rate was 20.0 a minute")


def test_a_beats_file_keeps_the_rate_and_says_when_no_beat_is_usable(tmp_path):
    path, never = tmp_path / "beats.csv", np.zeros(40, bool)
    hrv.write_beats(path, hrv.Beats(0.812 * np.arange(40), never, never), breathing_per_min=17.25)
    assert hrv.read(path).breathing_per_min == 17.25
    with pytest.raises(NoPulseError, match=r"beats\.csv holds no usable beat"):
        hrv.analyze(path)
