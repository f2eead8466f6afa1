from pathlib import Path

import numpy as np
import pytest
from scipy.stats import spearmanr

import hrv
from hrv.cohort_table import read_index_table
from hrv.output.csv import flat_row, write_csv


def test_finds_the_power_that_was_put_in():
    rng = np.random.default_rng(0)
    members = [
        {"mean_rr_ms": mean, "rmssd_ms": 1e-7 * mean**3 * rng.lognormal(0, 0.1), "pnn50_pct": 0}
        for mean in rng.uniform(600, 1200, 400)
    ]
    fit = hrv.fit_cohort(members)
    assert fit.norm_set.indices["rmssd_ms"].power == pytest.approx(-3, abs=0.1)
    assert "pNN50" in fit.warnings[0]
    placed = hrv.correct({"rmssd_ms": 100}, mean_rr_ms=1000, norms=fit.norm_set).indices["rmssd_ms"]
    assert placed.normal_range == pytest.approx(100 * np.exp([-0.1645, 0.1645]), rel=0.03)


def test_real_recordings_and_their_table_give_one_answer(shared_data, tmp_path):
    paths = sorted((shared_data / "nsrdb").glob("*.txt"))
    analyses = [hrv.analyze(path, preset="gasior2018") for path in paths]
    fit = hrv.fit_cohort(analyses)
    assert len(fit.fits) == 19
    mean_rr_ms = np.array([one.indices.mean_rr_ms for one in analyses])
    for key, norm in fit.norm_set.indices.items():
        corrected = [one.indices.flat()[key] for one in analyses] * mean_rr_ms**norm.power
        assert abs(spearmanr(corrected, 1 / mean_rr_ms).statistic) < 0.02
    write_csv(tmp_path / "all.csv", map(flat_row, analyses))
    table = read_index_table(tmp_path / "all.csv")
    assert not table.warnings
    assert table.settings == fit.norm_set.settings
    for key, norm in hrv.fit_cohort(table.members).norm_set.indices.items():
        assert norm.power == pytest.approx(fit.fits[key].norm.power, abs=0.002)


def test_a_table_as_a_person_types_it(tmp_path):
    path = tmp_path / "team.csv"
    path.write_text("Our team\nName;Mean HR;RMSSD (ms);LF;LF/HF\nAna;60;41,5;900;1,2\nBo;;3;4;5\n")
    table = read_index_table(path)
    expected = {"mean_rr_ms": 1000, "rmssd_ms": 41.5, "fft.lf_ms2": 900, "fft.lf_hf": 1.2}
    assert table.members == [expected]
    assert "1 rows" in table.warnings[0]
    path.write_text("mean_rr_ms,rmssd_ms\n800,30\n0.9,40\n")
    with pytest.raises(hrv.HrvError, match="line 3"):
        read_index_table(path)


@pytest.mark.parametrize(("count", "message"), [(9, "10 usable"), (30, "must vary")])
def test_too_few_or_identical_people_are_refused(count, message):
    with pytest.raises(hrv.HrvError, match=message):
        hrv.fit_cohort([{"mean_rr_ms": 800, "rmssd_ms": 40}] * count)


TRAPS = Path(__file__).parent / "mistakes"


def test_a_percentage_is_not_a_power_and_unused_columns_are_named():
    table = read_index_table(TRAPS / "cohort_hf_percent.csv")
    assert table.members[0] == pytest.approx(
        {"mean_rr_ms": 991.5, "rmssd_ms": 34.2, "sdnn_ms": 60.7}
    )
    assert table.warnings == (
        "'SDNN (s)' was converted to ms.",
        "Columns that were not used: 'id', 'HF (%)'.",
    )


def test_a_normalised_power_is_not_fitted_as_ms2():
    table = read_index_table(TRAPS / "cohort_neurokit_hf.csv")
    assert "fft.hf_ms2" not in table.members[0]
    assert "cannot be ms² beside an RMSSD of" in table.warnings[0]


@pytest.mark.parametrize(
    ("title", "value", "expected"),
    [
        ("HF (ms^2)", 600, {"fft.hf_ms2": 600}),
        ("HF [s²]", 0.0006, {"fft.hf_ms2": 600}),
        ("HF (n.u.)", 45, {"fft.hf_nu": 45}),
        ("pNN50 (%)", 20, {"pnn50_pct": 20}),
        *(("HF", value, {}) for value in (0.03, 6.4, 45, 60000)),
        *(("LF %", 45, {}), ("ln HF", 6.4, {}), ("pNN50", 0.2, {}), ("HF nu", 0.45, {})),
    ],
)
def test_a_column_is_used_only_in_its_own_unit(tmp_path, title, value, expected):
    (path := tmp_path / "team.csv").write_text(f"AVNN,RMSSD,SDNN,{title}\n900,40,50,{value}\n")
    table = read_index_table(path)
    assert table.members == [
        pytest.approx({"mean_rr_ms": 900, "rmssd_ms": 40, "sdnn_ms": 50} | expected)
    ]
    assert expected or title in table.warnings[0]
