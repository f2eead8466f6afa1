import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hrv
from scripts.bench.hrv_accuracy import sinus_rhythm

seeded = settings(max_examples=12, derandomize=True, deadline=None, database=None)
rhythms = st.integers(0, 10**6).map(lambda seed: sinus_rhythm(np.random.default_rng(seed)))
SPREADS = ("sdnn_ms", "rmssd_ms", "sd1_ms", "sd2_ms")
SHAPES = ("sample_entropy", "dfa_alpha1", "dfa_alpha2")


def values(source, keys):
    indices = hrv.analyze(source, artefacts="none").indices.flat()
    return np.array([indices[key] for key in keys])


@seeded
@given(rhythms, st.floats(0.5, 2))
def test_scaling_scales_spreads_and_keeps_shapes(rr_ms, factor):
    expected = values(rr_ms, SPREADS + SHAPES) * ([factor] * 4 + [1] * 3)
    assert values(factor * rr_ms, SPREADS + SHAPES) == pytest.approx(expected)


@seeded
@given(rhythms, st.floats(-300, 500))
def test_a_constant_added_changes_no_variability(rr_ms, offset_ms):
    keys = (*SPREADS, *SHAPES, "pnn50_pct", "triangular_index")
    assert values(rr_ms + offset_ms, keys) == pytest.approx(values(rr_ms, keys))


@seeded
@given(rhythms)
def test_reversal_keeps_the_time_domain(rr_ms):
    keys = (*SPREADS, "pnn50_pct", "mean_rr_ms")
    assert values(rr_ms[::-1], keys) == pytest.approx(values(rr_ms, keys))


@seeded
@given(rhythms, st.floats(0, 1e5))
def test_the_clock_does_not_matter(rr_ms, offset_s):
    series = hrv.RRSeries.from_intervals(rr_ms)
    later = hrv.analyze(replace(series, end_s=series.end_s + offset_s))
    found, truth = ([*one.indices.flat().values()] for one in (later, hrv.analyze(series)))
    np.testing.assert_allclose(np.array(found, float), np.array(truth, float), rtol=1e-3)


@settings(seeded, max_examples=80)
@given(
    st.lists(st.one_of(st.floats(300, 2000), st.floats(1, 1e7)), min_size=1, max_size=40),
    st.integers(1, 8),
    st.sampled_from(["none", "cautious", "iqr", "lipponen"]),
    st.sampled_from(["default", "gasior2015", "moreno2015"]),
    st.sampled_from([None, None, None, 0, 10]),
    st.sampled_from([0, 0.2]),
)
def test_any_intervals_give_strict_json_with_a_reason_for_each_null(
    pattern, repeats, rule, preset, sd_ms, dropped
):
    time_s = np.cumsum([0, *pattern * repeats]) / 1000
    series = hrv.RRSeries.from_beats(
        time_s,
        usable=np.random.default_rng(0).random(len(time_s)) >= dropped,
        timing_sd_ms=None if sd_ms is None else np.full(len(time_s), sd_ms),
    )
    if not len(series) or not 150 <= np.median(series.rr_ms) <= 5000:
        with pytest.raises(hrv.HrvError):
            hrv.analyze(series)
        return
    result = hrv.analyze(series, artefacts=rule, preset=preset)
    json.dumps(result.to_dict(), allow_nan=False)
    assert {k for k, value in result.indices.flat().items() if value is None} == set(
        result.unavailable
    )
    assert (np.diff(result.repaired.end_s) > 0).all()
