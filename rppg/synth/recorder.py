"""What a recorder does to a camera's frames: denoising, repeating and encoding them."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import av
import numpy as np

from hrv.errors import HrvError
from hrv.files import atomic_path
from rppg.synth import kernels
from rppg.synth.camera import Image
from rppg.synth.scene import H26X, Scene

# The codecs that each container holds; the first is its default.
_CONTAINERS = {
    ".mp4": (*H26X, "vp9", "mpeg4", "mjpeg"),
    ".mov": (*H26X, "mpeg4", "mjpeg"),
    ".mkv": (*H26X, "vp9", "vp8", "mpeg4", "mjpeg", "lossless"),
    ".webm": ("vp9", "vp8"),
    ".avi": ("mjpeg", "h264", "mpeg4", "lossless", "raw"),
}
_CLOCK = Fraction(1, 90000)
_MPEG4_CLOCK = Fraction(1, 30000)  # its ticks a second must fit in 16 bits
_THREADS = 2  # fixed, since the encoders' output depends on it
_VP8_CEILING = "50M"  # VP8 heeds a CRF only under a bit rate, so it is given one out of reach
# Denoising strength in space and in time, in levels, for luma and the two planes of chroma.
_DENOISE_LEVELS = ((4.0, 6.0), (3.0, 4.5), (3.0, 4.5))


class _Encoder(NamedTuple):
    name: str
    pixel_format: str
    options: dict[str, str]


@contextmanager
def recording(scene: Scene, path: Path) -> Iterator[Callable[[float, Image], None]]:
    """Give a function that records one frame at its time. The file appears only when whole."""
    encoder = _encoder(scene, _codec(scene, path))
    with atomic_path(path) as partial:
        try:
            # An absolute path, so that FFmpeg never takes a colon in the name for a protocol.
            with av.open(str(partial.absolute()), "w") as container:
                recorder = _Recorder(scene, encoder, container, path.suffix.lower())
                yield recorder.record
                recorder.finish()
        except av.FFmpegError as error:
            raise HrvError(f"cannot write {path}: {error.strerror}") from error


class _Recorder:
    def __init__(self, scene: Scene, encoder: _Encoder, container: Any, suffix: str) -> None:
        self._scene, self._container, self._format = scene, container, encoder.pixel_format
        rate = Fraction(scene.repeat_to_fps or scene.fps).limit_denominator(1001)
        fine_clock = _MPEG4_CLOCK if encoder.name == "mpeg4" else _CLOCK
        self._clock = 1 / rate if suffix == ".avi" else fine_clock
        self._stream = stream = container.add_stream(encoder.name, rate, encoder.options)
        codec = stream.codec_context
        codec.width, codec.height, codec.pix_fmt = scene.width, scene.height, self._format
        stream.time_base = codec.time_base = self._clock
        codec.thread_count, codec.thread_type = _THREADS, "FRAME"
        self._memories: list[Any] = []
        self._held: av.VideoFrame | None = None
        self._slots_filled = 0

    def record(self, time_s: float, image: Image) -> None:
        frame = self._frame(image)
        if self._scene.repeat_to_fps is None:
            self._write(frame, time_s)
        else:
            self._repeat_until(time_s, self._scene.repeat_to_fps)
            self._held = frame

    def finish(self) -> None:
        if self._scene.repeat_to_fps is not None:
            self._repeat_until(self._scene.duration_s, self._scene.repeat_to_fps)
        self._container.mux(self._stream.encode(None))

    def _repeat_until(self, time_s: float, fps: float) -> None:
        """Fill the even slots with the held frame, up to the one nearest this time."""
        while self._held is not None and self._slots_filled < math.floor(time_s * fps + 0.501):
            self._write(self._held, self._slots_filled / fps)
            self._slots_filled += 1

    def _write(self, frame: av.VideoFrame, time_s: float) -> None:
        frame.pts, frame.time_base = round(time_s / self._clock), self._clock
        self._container.mux(self._stream.encode(frame))

    def _frame(self, image: Image) -> av.VideoFrame:
        if self._format != "yuv420p" and not self._scene.denoise:
            return av.VideoFrame.from_ndarray(image, "rgb24")
        rows, columns, _ = image.shape
        packed = np.empty((rows * 3 // 2, columns), np.uint8)
        planes = packed[:rows], *packed[rows:].reshape(2, rows // 2, columns // 2)
        kernels.to_yuv420(image.reshape(rows, -1), *planes)
        if strength := self._scene.denoise:
            self._memories = self._memories or [plane.astype(np.float32) for plane in planes]
            for plane, memory, levels in zip(planes, self._memories, _DENOISE_LEVELS, strict=True):
                kernels.denoise(plane, memory, strength * levels[0], strength * levels[1])
        return av.VideoFrame.from_ndarray(packed, "yuv420p")


def _codec(scene: Scene, path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix not in _CONTAINERS:
        raise HrvError(f"the video's name must end in one of {', '.join(_CONTAINERS)}: {path}")
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        raise HrvError(f"cannot write {path}: it is a folder")
    codec = _CONTAINERS[suffix][0] if scene.codec == "auto" else scene.codec
    if codec not in _CONTAINERS[suffix]:
        able = " or ".join(name for name, codecs in _CONTAINERS.items() if codec in codecs)
        raise HrvError(f"{suffix} cannot hold {codec}; use {able}")
    if suffix == ".avi" and scene.jitter_ms and not scene.repeat_to_fps:
        raise HrvError(".avi cannot hold uneven frame times; use .mkv or .mp4, or no jitter_ms")
    return codec


def _encoder(scene: Scene, codec: str) -> _Encoder:
    # Halved chroma needs even sides.
    layout = "444p" if scene.width % 2 or scene.height % 2 else "420p"
    if layout != "420p" and (scene.denoise or codec in ("vp8", "mpeg4")):
        raise HrvError("denoising, vp8 and mpeg4 need an even width and height")
    if codec in ("lossless", "raw"):
        return _Encoder(*(("ffv1", "bgr0") if codec == "lossless" else ("rawvideo", "bgr24")), {})
    pixel_format = f"yuv{layout}{'10le' if codec.endswith('10bit') else ''}"
    spacing = max(1, round(scene.key_frame_s * (scene.repeat_to_fps or scene.fps)))
    amount = (
        {"b": str(round(1000 * scene.bitrate_kbps))}
        if scene.bitrate_kbps
        else _quality(scene, codec)
    )
    options = amount | {"g": str(spacing)}
    if codec.startswith("h264"):
        options |= {"preset": scene.preset, "bf": str(scene.b_frames)}
        return _Encoder("libx264", pixel_format, options)
    if codec.startswith("hevc"):
        private = f"log-level=none:bframes={scene.b_frames}:pools={_THREADS}:frame-threads=1"
        options |= {"preset": scene.preset, "x265-params": private}
        return _Encoder("libx265", pixel_format, options)
    if codec in ("vp8", "vp9"):
        options |= {"deadline": "realtime", "cpu-used": "8"}
        return _Encoder("libvpx" if codec == "vp8" else "libvpx-vp9", pixel_format, options)
    if codec == "mpeg4":
        return _Encoder("mpeg4", pixel_format, options)
    return _Encoder("mjpeg", f"yuvj{layout}", amount)


def _quality(scene: Scene, codec: str) -> dict[str, str]:
    """The scene's CRF in the codec's own terms."""
    if codec in H26X:
        return {"crf": str(scene.crf)}
    if codec in ("vp8", "vp9"):
        crf = max(round(scene.crf * 63 / 51), 4 if codec == "vp8" else 0)
        return {"crf": str(crf), "b": _VP8_CEILING if codec == "vp8" else "0"}
    # H.264's quantiser doubles with every 6 of CRF.
    step = str(min(max(round(2 ** ((scene.crf - 8) / 6)), 1), 31))
    return {"qmin": step, "qmax": step}
