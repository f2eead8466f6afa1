import json

import av
import numpy as np
import pytest

from hrv.errors import HrvError
from hrv.readers import read
from rppg.synth import Scene, frames, load_truth, render

SMALL = {"width": 96, "height": 64, "duration_s": 0.5, "noise": 1}
# Drawing a person takes longer than encoding these few frames.
ROOM = SMALL | {"empty": True, "exposure_steps": [(0.25, 0.5)]}


def decode(path):
    with av.open(str(path)) as container:
        decoded = list(container.decode(video=0))
        name = container.streams.video[0].codec_context.name
    images = np.array([frame.to_ndarray(format="rgb24") for frame in decoded])
    return name, decoded[0].format.name, [frame.time for frame in decoded], images


@pytest.mark.parametrize(
    ("suffix", "options", "codec", "pixel_format"),
    [
        ("mp4", {"jitter_ms": 6}, "h264", "yuv420p"),
        ("MOV", {"codec": "hevc", "fps": 29.97}, "hevc", "yuv420p"),
        ("mkv", {"codec": "h264-10bit", "jitter_ms": 6}, "h264", "yuv420p10le"),
        ("mp4", {"codec": "hevc-10bit", "fps": 60}, "hevc", "yuv420p10le"),
        ("webm", {"jitter_ms": 6}, "vp9", "yuv420p"),
        ("avi", {}, "mjpeg", "yuvj420p"),
        ("avi", {"codec": "raw", "fps": 15}, "rawvideo", "bgr24"),
        ("mkv", {"codec": "lossless"}, "ffv1", "bgr0"),
        ("mp4", {"width": 97, "height": 65}, "h264", "yuv444p"),
    ],
)
def test_the_file_holds_the_frames_at_their_times(tmp_path, suffix, options, codec, pixel_format):
    scene, path = Scene(**ROOM | options, dropped_pct=25), tmp_path / f"fáce.{suffix}"
    render(scene, path)
    time_s, images = map(np.array, zip(*frames(scene), strict=True))
    found = decode(path)
    assert found[:2] == (codec, pixel_format)
    assert len(time_s) < scene.duration_s * scene.fps
    assert found[2] == pytest.approx(time_s, abs=1e-4 if scene.jitter_ms else 6e-4)
    error = found[3] - images.astype(float)
    assert np.abs(error).mean() <= (0 if "bgr" in pixel_format else 4)
    assert np.abs(error.mean(axis=(0, 1, 2))).max() < 2


@pytest.mark.parametrize("name", ["a.mp4", "a.webm", "a.avi"])
def test_a_higher_crf_compresses_more(tmp_path, name):
    def size(crf):
        render(Scene(**ROOM | {"noise": 4}, crf=crf), tmp_path / name)
        return (tmp_path / name).stat().st_size

    assert size(8) > 2 * size(32)


def test_the_truth_files_read_back(tmp_path):
    scene = Scene(**SMALL | {"duration_s": 15}, fps=15, ectopics_per_min=4, absences=[(2, 4)])
    known = render(scene, tmp_path / "a.mp4")
    assert load_truth(tmp_path / "a.mp4").to_dict() == known.to_dict()
    rr_ms = read(tmp_path / "a.truth.txt").series.rr_ms
    assert rr_ms == pytest.approx(1000 * np.diff(known.time_s), abs=0.01)

    (tmp_path / "new.json").write_text(json.dumps(known.to_dict() | {"schema": 2}))
    with pytest.raises(HrvError, match="version 2"):
        load_truth(tmp_path / "new.json")
    (tmp_path / "other.json").write_text("[1]")
    with pytest.raises(HrvError, match="not the truth"):
        load_truth(tmp_path / "other.json")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.gif", {}, "must end in"),
        ("a.webm", {"codec": "h264"}, "cannot hold h264"),
        ("a.avi", {"jitter_ms": 3}, "uneven frame times"),
        ("a.mp4", {"rr_file": "absent.txt"}, "absent.txt"),
    ],
)
def test_what_cannot_be_rendered_leaves_nothing(tmp_path, name, options, message):
    with pytest.raises(HrvError, match=message):
        render(Scene(**SMALL | options), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_flags_override_the_scene(tmp_path, command):
    flags = "--scene monitor --width 96 --height 64 --duration-s 2 --eyes-closed --absences none"
    steps = "--heart-rate-steps 1:90 --heart-rate-steps 0.5:80 --json"
    done = command("rppg", "synth", tmp_path / "a.mkv", *flags.split(), *steps.split())
    scene = json.loads(done.stdout)["scene"]
    assert (scene["backdrop"], scene["eyes_closed"], scene["absences"]) == ("bed", True, [])
    assert scene["heart_rate_steps"] == [[0.5, 80], [1, 90]]
    assert len(decode(tmp_path / "a.mkv")[2]) == 60


def test_a_bad_flag_is_one_line_and_exit_2(tmp_path, command):
    done = command("rppg", "synth", tmp_path / "a.mp4", "--absences", "3-5")
    assert done.returncode == 2
    assert done.stderr == "error: --absences takes two numbers, as in 30:45, not '3-5'\n"


def test_key_frames_come_at_their_spacing(tmp_path):
    for codec in ("h264", "mpeg4", "vp8"):
        render(Scene(**SMALL, empty=True, codec=codec, key_frame_s=0.2), tmp_path / "a.mkv")
        with av.open(str(tmp_path / "a.mkv")) as container:
            keys = [frame.key_frame for frame in container.decode(video=0)]
        assert np.flatnonzero(keys).tolist() == [0, 6, 12], codec


@pytest.mark.parametrize(("fps", "repeats"), [(15, 15), (24, 6)])
def test_a_slow_cameras_frames_are_repeated(tmp_path, fps, repeats):
    slow = {"fps": fps, "repeat_to_fps": 30, "duration_s": 1, "codec": "lossless"}
    render(Scene(**ROOM | slow), tmp_path / "a.mkv")
    _, _, time_s, images = decode(tmp_path / "a.mkv")
    assert time_s == pytest.approx(np.arange(30) / 30, abs=6e-4)
    assert (images[1:] == images[:-1]).all(axis=(1, 2, 3)).sum() == repeats


def test_denoising_takes_most_of_the_noise_and_keeps_the_picture(tmp_path):
    def filmed(denoise):
        render(
            Scene(**SMALL | {"noise": 2}, empty=True, crf=1, denoise=denoise), tmp_path / "a.mp4"
        )
        return decode(tmp_path / "a.mp4")[3][5:]

    plain, denoised = filmed(0), filmed(1)
    assert denoised.std(axis=0).mean() < 0.5 * plain.std(axis=0).mean()
    assert np.abs(denoised.mean(axis=0) - plain.mean(axis=0)).mean() < 1.5
