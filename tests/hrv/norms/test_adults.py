import json

import numpy as np
import pytest
from typer.testing import CliRunner

import hrv
from hrv.cli.app import app
from hrv.norms.compare import choose_norms
from hrv.report import analysis_html
from scripts.bench.hrv_accuracy import sinus_rhythm

WOMAN = hrv.Person(30, "f")


@pytest.mark.parametrize("mean_rr_ms", [700, 1100])
def test_the_limits_are_log_normal_and_the_same_at_every_heart_rate(mean_rr_ms):
    placed = hrv.correct({"rmssd_ms": 90}, mean_rr_ms=mean_rr_ms, person=WOMAN).indices["rmssd_ms"]
    assert [*placed.normal_range, placed.median] == pytest.approx([17, 86, 38], abs=0.5)
    assert (placed.position, placed.corrected) == ("above", None)


@pytest.mark.parametrize(
    ("age", "sex", "group"),
    [(25, "m", "330"), (34.9, "m", "330"), (35, "f", "259"), (74.9, "f", "62")],
)
def test_age_and_sex_choose_the_group(age, sex, group):
    assert choose_norms(None, hrv.Person(age, sex, athlete=True)).population.split()[0] == group


@pytest.mark.parametrize(("age", "sex"), [(24, "m"), (75, "f"), (40, None), (None, "f")])
def test_no_group_is_chosen_for_others(age, sex):
    assert choose_norms(None, hrv.Person(age, sex)) is None


def test_by_name_the_set_needs_age_and_sex_and_says_where_they_lie_outside():
    with pytest.raises(hrv.HrvError, match="--age and --sex"):
        choose_norms("adults", hrv.Person(40))
    older = hrv.correct({"sdnn_ms": 30}, mean_rr_ms=900, norms="adults", person=hrv.Person(80, "m"))
    assert "65–74" in older.outside["age"]


def test_result_and_report_say_that_nothing_was_corrected():
    result = hrv.analyze(sinus_rhythm(np.random.default_rng(0), rmssd_ms=12), person=WOMAN)
    norms = result.to_dict()["norms"]
    assert (norms["name"], norms["heart_rate_corrected"]) == ("adults", False)
    assert norms["indices"]["rmssd_ms"]["position"] == "below"
    page = analysis_html(result)
    assert "log-normal" in page
    assert "<th>Corrected" not in page


def test_the_calculator_names_an_index_that_adults_have_no_limits_for():
    words = "correct --age 30 --sex f --mean-rr 900 --rmssd 40 --hf 600 --json"
    document = json.loads(CliRunner().invoke(app, words).stdout)
    assert list(document["norms"]["indices"]) == ["rmssd_ms"]
    assert list(document["unavailable"]) == ["fft.hf_ms2"]
