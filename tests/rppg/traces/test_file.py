import json
from datetime import UTC, datetime

import numpy as np
import pytest

import rppg
from rppg.traces.file import write_traces
from rppg.traces.traces import SAMPLE, Traces, VideoInfo

VIDEO = VideoInfo(
    "Zoë \udce9.mp4", 640, 480, 1, "h264", 0.25, 2, datetime(2025, 3, 1, 7, tzinfo=UTC), ("cut",)
)


@pytest.fixture
def kept(tmp_path):
    samples = np.zeros(50, SAMPLE)
    for name in SAMPLE.names:
        samples[name] = np.random.default_rng(0).uniform(0, 255, samples[name].shape)
    samples["time_s"] = np.arange(50) / 25
    write_traces(tmp_path / "traces.npz", Traces(samples, VIDEO))
    return tmp_path / "traces.npz", samples


def rewrite(path, header=None, **changes):
    with np.load(path, allow_pickle=False) as stored:
        arrays = dict(stored) | changes
    arrays["header"] = json.dumps(json.loads(str(arrays["header"])) | (header or {}))
    np.savez(path, **{name: value for name, value in arrays.items() if value is not None})


def test_traces_come_back_exactly(kept):
    path, samples = kept
    traces = rppg.extract_traces(path)
    assert traces.video == VIDEO
    assert all(np.array_equal(traces.samples[name], samples[name]) for name in SAMPLE.names)
    assert rppg.extract_traces(path, start_s=1, end_s=1.1).time_s.tolist() == [1, 1.04, 1.08]
    with pytest.raises(rppg.HrvError, match=r"holds 0\.0 to 2\.0 s"):
        rppg.extract_traces(path, start_s=5)


def test_absent_fields_default_and_unknown_ones_are_passed_over(kept):
    path, samples = kept
    rewrite(path, {"video": {"name": "a", "lens": "wide"}}, key_frame=None, thermal=np.ones(50))
    traces = rppg.extract_traces(path)
    assert traces.video == VideoInfo("a")
    assert not traces.samples["key_frame"].any()
    assert np.array_equal(traces.blocks, samples["blocks"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"header": {"version": 2}}, "version 2.*upgrade"),
        ({"header": {"format": "other"}}, "nor traces"),
        ({"header": {"video": {"width_px": "wide"}}}, "width_px"),
        ({"blocks": None}, "no blocks"),
        ({"blocks": np.zeros((50, 3))}, "blocks has the wrong shape"),
        ({"pose": np.full((50, 2, 3), np.nan)}, "pose holds"),
        ({"time_s": np.zeros(50)}, "do not rise"),
        ({"tracked": np.array([{}] * 50)}, "damaged"),  # a pickle, which is never loaded
    ],
)
def test_a_bad_file_is_refused_by_its_cause(kept, change, cause):
    rewrite(kept[0], **change)
    with pytest.raises(rppg.HrvError, match=cause):
        rppg.extract_traces(kept[0])


@pytest.mark.parametrize("size", [0, 3, 5000, -30])
def test_a_cut_file_is_refused(kept, size):
    path = kept[0]
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(rppg.HrvError, match="truncated"):
        rppg.extract_traces(path)
