import threading
import wave
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np
import pytest

from hrv import HrvError
from rppg.face.warp import picture, whole_view
from rppg.frames.reading import open_source, read_ahead
from rppg.frames.source import Span
from tests.rppg.film import write_video

SKIN_RGB = (200, 140, 110)
X265 = {"x265-params": "log-level=none:crf=8", "preset": "ultrafast"}


def flat(count=25, size=(64, 96)):
    return [np.full((*size, 3), SKIN_RGB, np.uint8)] * count


def noisy(count):
    return list(np.random.default_rng(0).integers(0, 255, (count, 64, 96, 3), dtype=np.uint8))


def read(path, start_s=None, end_s=None, fps=None):
    source = open_source(path, Span.between(start_s, end_s), fps)
    return list(read_ahead(source)), source


def shown(frame):
    return picture(frame, *whole_view(frame, frame.quarter_turns, max(frame.size_px)))


@pytest.mark.parametrize(
    ("name", "how"),
    [
        ("a.mp4", {}),
        ("a.mov", {"options": {"preset": "medium", "bf": "3"}}),
        ("b-frames.avi", {"options": {"preset": "medium", "bf": "3"}}),
        ("ten-bit.mkv", {"pixels": "yuv420p10le"}),
        ("hevc.mp4", {"codec": "libx265", "options": X265}),
        ("hevc-ten-bit.mov", {"codec": "libx265", "pixels": "yuv420p10le", "options": X265}),
        ("browser.webm", {"codec": "libvpx-vp9", "container": {"live": "1"}}),
        ("mjpeg.avi", {"codec": "mjpeg", "pixels": "yuvj422p"}),
        ("raw.avi", {"codec": "rawvideo", "pixels": "bgr24"}),
        ("packed.avi", {"codec": "rawvideo", "pixels": "yuyv422"}),
        ("Zoë 测试 10%.mp4", {}),
    ],
)
def test_every_format_gives_the_true_times_and_colours(tmp_path, name, how):
    frames, source = read(write_video(tmp_path / name, flat(), **how))
    assert [frame.time_s for frame in frames] == pytest.approx(np.arange(25) / 25, abs=1e-3)
    # FFmpeg's own conversion of packed pixels rounds down by up to five levels.
    slack = 5 if name == "packed.avi" else 3
    assert shown(frames[12]).mean(axis=(0, 1)) == pytest.approx(SKIN_RGB, abs=slack)
    assert source.warnings == []


@pytest.mark.parametrize("name", ["a.avi", "a.mkv", "a.mp4"])
def test_tags_in_a_legacy_encoding_do_no_harm(tmp_path, name):
    video = write_video(tmp_path / name, flat(), tags={"title": "Zo? M?ller"})
    assert b"Zo? M?ller" in video.read_bytes()
    video.write_bytes(video.read_bytes().replace(b"Zo? M?ller", "Zoë Müller".encode("latin-1")))
    assert len(read(video)[0]) == 25


def test_an_odd_size(tmp_path):
    frames, _ = read(write_video(tmp_path / "a.mkv", flat(size=(63, 97)), codec="ffv1"))
    assert frames[0].size_px == (97, 63)
    assert shown(frames[0]).mean(axis=(0, 1)) == pytest.approx(SKIN_RGB, abs=3)


def test_a_colon_in_a_name_is_not_a_protocol(tmp_path, monkeypatch):
    video = write_video(tmp_path / "a.mp4", flat()).rename(tmp_path / "rest:morning.mp4")
    monkeypatch.chdir(tmp_path)
    assert len(read(video.relative_to(tmp_path))[0]) == 25


@pytest.mark.parametrize("degrees", [90, 180, -90])
def test_phone_rotation_shows_the_picture_as_a_player_does(tmp_path, degrees):
    stored = np.zeros((64, 96, 3), np.uint8)
    stored[:32, :32] = 255
    frames, _ = read(write_video(tmp_path / "a.mp4", [stored] * 3, rotation=degrees))
    assert np.abs(shown(frames[0]) - np.rot90(stored, degrees // 90).astype(int)).mean() < 3


@pytest.mark.parametrize("degrees", [0, 90, 180, -90])
def test_a_mirror_flag_keeps_the_top_at_the_top(tmp_path, degrees):
    stored = np.zeros((64, 96, 3), np.uint8)
    stored[:32, :32] = 255
    frames, _ = read(write_video(tmp_path / "a.mp4", [stored] * 3, rotation=degrees, mirror=True))
    assert np.abs(shown(frames[2]) - np.rot90(stored, degrees // 90).astype(int)).mean() < 3


@pytest.mark.parametrize(
    ("name", "aspect", "how"),
    [
        ("a.mp4", Fraction(2), {}),
        ("a.mp4", Fraction(1, 2), {"rotation": 90}),
        ("a.mkv", Fraction(4, 3), {"pixels": "yuv422p10le"}),
        ("a.avi", Fraction(2), {"codec": "png", "pixels": "rgb24"}),
    ],
)
def test_a_disc_is_round_whatever_the_shape_of_the_pixels(tmp_path, name, aspect, how):
    disc = cv2.circle(np.zeros((192, 192, 3), np.uint8), (96, 96), 60, SKIN_RGB, -1)
    stored = cv2.resize(disc, (int(192 / max(aspect, 1)), int(192 * min(aspect, 1))))
    frames, _ = read(write_video(tmp_path / name, [stored] * 3, pixel_aspect=aspect, **how))
    assert frames[0].size_px == (192, 192)
    assert np.abs(shown(frames[0]) - disc.astype(int)).mean() < 4


@pytest.mark.parametrize(
    ("name", "how"),
    [
        ("pi.h264", {"options": {"preset": "medium", "bf": "3"}}),
        ("misnamed.mp4", {"format": "h264"}),
        ("a.hevc", {"codec": "libx265", "options": X265}),
        ("a.mjpeg", {"codec": "mjpeg", "pixels": "yuvj420p"}),
        ("http.mjpg", {"codec": "mjpeg", "pixels": "yuvj420p", "format": "mpjpeg"}),
        ("pictures.bin", {"codec": "png", "pixels": "rgb24", "format": "image2pipe"}),
        ("stopped-clock.mkv", {"stamps_ms": [0] * 30}),
    ],
)
def test_a_video_without_times_needs_its_frame_rate(tmp_path, name, how):
    video = write_video(tmp_path / name, noisy(30), **how)
    with pytest.raises(HrvError, match=r"no times.*--fps"):
        read(video)
    frames, source = read(video, fps=40)
    assert [frame.time_s for frame in frames] == pytest.approx(np.arange(30) / 40)
    assert source.warnings == []
    with pytest.raises(HrvError, match="above 0"):
        read(video, fps=0)


def test_a_frame_rate_cannot_override_true_times(tmp_path):
    with pytest.raises(HrvError, match="its own times"):
        read(write_video(tmp_path / "a.mp4", flat()), fps=30)


@pytest.mark.parametrize(
    ("name", "codec", "sound"),
    [
        ("a.mkv", "libx264", "mp2"),
        ("a.mp4", "libx264", "aac"),
        ("a.flv", "libx264", "aac"),
        ("a.nut", "libx264", "mp2"),
        ("a.ts", "libx264", "mp2"),
        ("a.avi", "mpeg4", "mp2"),
        ("a.wmv", "wmv2", "wmav2"),
    ],
)
def test_sound_that_outlasts_the_picture_is_no_truncation(tmp_path, name, codec, sound):
    frames, source = read(write_video(tmp_path / name, flat(50), codec=codec, sound=(sound, 6)))
    assert len(frames) == 50
    assert source.warnings == []


@pytest.mark.parametrize(
    "address",
    [
        "rtsp://ann:secret@127.0.0.1/live",
        "http://127.0.0.1/video.mp4?password=secret",
        "RTSP://ann:se/secret@127.0.0.1",
        "ann:secret@127.0.0.1/live",
    ],
)
def test_an_address_is_refused_without_being_quoted(address):
    with pytest.raises(HrvError, match="network address") as refusal:
        read(Path(address))
    assert "secret" not in str(refusal.value)


def test_variable_frame_times_are_read_as_stamped(tmp_path):
    stamps_ms = [0, 31, 70, 98, 180, 211, 250, 290]
    frames, _ = read(write_video(tmp_path / "a.mkv", flat(8), stamps_ms=stamps_ms))
    assert [1000 * frame.time_s for frame in frames] == pytest.approx(stamps_ms)


def test_a_span_keeps_the_files_clock(tmp_path):
    video = write_video(tmp_path / "a.mp4", flat(100))
    frames, source = read(video, 0.99, 2.01)
    assert (frames[0].time_s, frames[-1].time_s) == pytest.approx((1, 2))
    assert source.warnings == []
    with pytest.raises(HrvError, match=r"it is 4\.0 s long"):
        read(video, 9)
    with pytest.raises(HrvError, match="must come after"):
        read(video, 2, 1)


@pytest.mark.parametrize(
    ("name", "how"),
    [
        ("a.mkv", {}),
        ("sound.mkv", {"sound": ("mp2", 6)}),
        ("sound.flv", {"sound": ("aac", 6)}),
        ("a.avi", {"codec": "mjpeg", "pixels": "yuvj420p"}),
        ("a.mp4", {"container": {"movflags": "faststart"}}),
    ],
)
def test_a_truncated_file_gives_its_first_part_and_a_warning(tmp_path, name, how):
    video = write_video(tmp_path / name, noisy(150), **how)
    video.write_bytes(video.read_bytes()[: video.stat().st_size // 2])
    frames, source = read(video)
    assert 60 < len(frames) < 80
    assert "truncated" in " ".join(source.warnings)


def test_what_is_not_a_video_is_refused_by_its_cause(tmp_path):
    (tmp_path / "empty.mp4").touch()
    (tmp_path / "words.mp4").write_text("hello\n" * 500)
    (tmp_path / "rr.txt").write_text("812\n" * 5000)
    (tmp_path / "folder").mkdir()
    cv2.imwrite(str(tmp_path / "photo.png"), flat()[0])
    with wave.open(str(tmp_path / "sound.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(8000))
    cut = write_video(tmp_path / "cut.mp4", noisy(50))
    cut.write_bytes(cut.read_bytes()[:20000])
    causes = {
        "missing.mp4": "no such file",
        "empty.mp4": "is empty",
        "words.mp4": "not a video",
        "rr.txt": "not a video",
        "folder": "no pictures",
        "photo.png": "still picture",
        "sound.wav": "no video stream",
        "cut.mp4": "truncated",
    }
    for name, cause in causes.items():
        with pytest.raises(HrvError, match=f"{name}: .*{cause}"):
            read(tmp_path / name)


def test_limits_are_refused_on_opening(tmp_path):
    wide = write_video(tmp_path / "wide.mkv", flat(2, size=(16, 5000)))
    with pytest.raises(HrvError, match="5000×16 is past the limit"):
        open_source(wide, Span())
    long = write_video(tmp_path / "long.mkv", flat(4), stamps_ms=[0, 40, 80, 3 * 3600_000])
    with pytest.raises(HrvError, match="limit of 2 hours"):
        open_source(long, Span())
    assert len(read(long, end_s=60)[0]) == 3


def test_a_folder_is_timed_by_its_names_or_by_a_given_rate(tmp_path):
    for folder, names in {
        "pure": [f"Image{1392643993642815000 + i * 33_000_001}.png" for i in range(3)],
        "numbered": [f"frame{i}.png" for i in (8, 9, 10, 12)],
    }.items():
        (tmp_path / folder).mkdir()
        for name in names:
            cv2.imwrite(str(tmp_path / folder / name), flat()[0][..., ::-1])
    frames, _ = read(tmp_path / "pure")
    assert [frame.time_s for frame in frames] == [0, 0.033000001, 0.066000002]
    assert shown(frames[0])[5, 5].tolist() == list(SKIN_RGB)
    with pytest.raises(HrvError, match="--fps"):
        read(tmp_path / "numbered")
    assert [frame.time_s for frame in read(tmp_path / "numbered", fps=20)[0]] == [0, 0.05, 0.1, 0.2]


def test_decoding_stops_when_the_reader_does(tmp_path):
    frames = read_ahead(open_source(write_video(tmp_path / "a.mp4", flat(200)), Span()))
    next(frames)
    decoders = [thread for thread in threading.enumerate() if thread.name == "decode"]
    frames.close()
    assert decoders
    assert not any(thread.is_alive() for thread in decoders)
