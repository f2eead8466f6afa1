import numpy as np
import pytest

import hrv
from hrv.cli.options import PresetOption
from hrv.settings import presets
from scripts.bench.hrv_accuracy import sinus_rhythm

RR_MS = sinus_rhythm(np.random.default_rng(0))
SERIES = hrv.RRSeries.from_intervals(RR_MS)


@pytest.mark.parametrize(
    ("intervals", "message"),
    [
        ([800, 0, 810], "interval 2 is 0 ms"),
        ([800, 810, -5], "interval 3 is -5 ms"),
        ([800, np.nan], "finite"),
        ([], "no intervals"),
        (RR_MS / 1000, "milliseconds"),
        (np.full(5_000_001, 800.0), "limit"),
    ],
)
def test_unusable_intervals_are_refused_by_cause(intervals, message):
    with pytest.raises(hrv.HrvError, match=message):
        hrv.analyze(intervals)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"preset": "polar"}, "kubios"),
        ({"artefacts": "all"}, "lipponen"),
        ({"detrend": "yes"}, "detrend"),
        ({"detrend": float("nan")}, "detrend"),
        ({"window_s": 0}, "window"),
        ({"norms": "elders"}, "children"),
        ({"start_s": 900}, "0 to 300 s"),
        ({"start_s": 50, "end_s": 20}, "after the start"),
    ],
)
def test_bad_options_are_refused_by_cause(options, message):
    with pytest.raises(hrv.HrvError, match=message):
        hrv.analyze(RR_MS, **options)


@pytest.mark.parametrize("preset", presets())
def test_a_constant_series_has_no_variability_and_says_so(preset):
    result = hrv.analyze([833.3] * 400, preset=preset)
    indices = result.indices
    assert indices.sdnn_ms == indices.rmssd_ms == indices.fft.hf_ms2 == indices.ar.lf_ms2 == 0
    for key in (
        "ln_rmssd",
        "fft.lf_hf",
        "sample_entropy",
        "stress_index",
        "breathing_rate_per_min",
    ):
        assert "do not vary" in result.unavailable[key]
    assert "constant" in result.warnings[0]
    assert not result.artefacts.changes
    assert preset in PresetOption.__metadata__[0].help


def test_a_rate_only_recording_gives_a_rate_and_no_hrv():
    document = hrv.analyze(hrv.Recording(SERIES, verdict="rate_only"), norms="athletes").to_dict()
    assert document["heart_rate_bpm"] == pytest.approx(65, abs=0.2)
    assert document["hrv"] is document["norms"] is None
    assert "not timed well enough" in document["unavailable"]["hrv"]


def test_the_recordings_rule_applies_unless_overridden():
    recording = hrv.Recording(SERIES, artefacts="iqr")
    assert hrv.analyze(recording).settings.artefacts == "iqr"
    assert hrv.analyze(recording, artefacts="none").settings.artefacts == "none"


def test_cutting_and_segments_follow_the_clock():
    rr_ms = [1000] * 120 + [500] * 200
    assert hrv.analyze(rr_ms, start_s=120).indices.mean_hr_bpm == 120
    assert len(hrv.analyze(rr_ms, start_s=10, end_s=70).series) == 60
    segments = list(hrv.analyze_segments(rr_ms, 60))
    assert [(s.start_s, len(s.series)) for s in segments] == [
        (0, 60),
        (60, 60),
        (120, 120),
        (180, 80),
    ]
