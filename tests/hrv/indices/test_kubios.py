import json

import numpy as np
import pytest

import hrv

# As docs/accuracy.md states them. All other indices are held to 0.16 %.
TOLERANCES = {
    "fft.lf_ms2": 0.004,
    "fft.hf_ms2": 0.017,
    "sample_entropy": 0.006,
    "stress_index": 0.014,
}


@pytest.mark.parametrize("name", ["five_minutes", "one_hour_1", "one_hour_2", "detrended"])
def test_agrees_with_the_kubios_report(shared_data, name):
    report = json.loads((shared_data / "kubios/expected.json").read_text())[f"{name}.txt"]
    result = hrv.analyze(
        shared_data / f"kubios/{name}.txt",
        preset="kubios",
        artefacts="none",
        detrend=report["options"]["--detrend"],
        window_s=float(report["options"]["--window"]),
    )
    for key, expected in report["kubios"].items():
        tolerance = TOLERANCES.get(key, 0.0016)
        assert result.indices.flat()[key] == pytest.approx(expected, rel=tolerance), key


def test_agrees_with_the_rest_of_the_five_minute_report(shared_data):
    """Figures from SampleReport.txt in PGomes92/kubios, made by Kubios HRV 3.1."""
    result = hrv.analyze(shared_data / "kubios/five_minutes.txt", preset="kubios", artefacts="none")
    fft, ar = result.indices.fft, result.spectra["ar"]
    assert result.indices.triangular_index == pytest.approx(11.75)
    assert [fft.vlf_ms2, fft.lf_nu, fft.lf_pct] == pytest.approx([4076.6, 75.12, 48.79], rel=0.005)
    assert [fft.lf_peak_hz, fft.hf_peak_hz] == pytest.approx([0.086667, 0.196667], abs=1e-5)
    density = np.interp([0.05, 0.1, 0.15, 0.2], ar.frequency_hz, ar.psd_ms2_hz)
    assert density == pytest.approx([64785, 30006, 15832, 9385], rel=0.005)


def test_the_lowest_and_highest_heart_rate_are_those_of_the_report(shared_data):
    """Figures from Output.csv in edudati/KubiosOutputReader, made by Kubios HRV 3.3."""
    found = hrv.analyze(shared_data / "kubios/detrended.txt", artefacts="none", detrend=256).indices
    assert [found.min_hr_bpm, found.max_hr_bpm] == pytest.approx([61.0874, 91.2631], abs=1e-4)
