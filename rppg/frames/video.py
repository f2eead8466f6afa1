"""Frames of a video file, through PyAV, which knows their true times and rotation."""

from collections import deque
from collections.abc import Generator, Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import av
from av.container import InputContainer
from av.stream import Disposition

from hrv.errors import HrvError
from rppg.frames.clock import FrameClock
from rppg.frames.container import open_file
from rppg.frames.frame import Frame
from rppg.frames.source import Source, Span

# FFmpeg draws text as video, and follows playlists to other files and hosts.
NOT_VIDEO_FORMATS = {"tty", "bin", "xbin", "adf", "idf", "concat", "hls", "dash", "sdp"}
# A file that ends this much before its stated duration was cut off.
TRUNCATION_SLACK_S = 1.0
# Only spaces frames that carry no time, and the result then warns of it.
FALLBACK_FPS = 25
# One thread decodes frames this large faster than they are tracked. More hold frames in memory.
ONE_THREAD_PIXELS = 1280 * 720


class VideoFile(Source):
    """A video file in any container and codec that FFmpeg reads."""

    def __init__(self, path: Path, span: Span) -> None:
        super().__init__(path, span)
        with self._open() as container:
            stream = self._picture_stream(container)
            self.codec = stream.codec_context.name
            self.check_size(stream.codec_context.width, stream.codec_context.height)
            if stream.duration and stream.time_base:
                self.duration_s = float(stream.duration * stream.time_base)
            elif container.duration:
                self.duration_s = container.duration / av.time_base - _start_s(stream)
            if stream.frames and stream.average_rate and container.format.name == "avi":
                # FFmpeg scales a cut AVI's duration to its size; the header keeps the truth.
                self.duration_s = float(stream.frames / stream.average_rate)
            with suppress(ValueError):
                self.started_at = datetime.fromisoformat(
                    container.metadata.get("creation_time", "")
                )
        self.check_duration(self.duration_s or 0)

    def frames(self) -> Generator[Frame, None, None]:
        with self._open() as container:
            stream = self._picture_stream(container)
            clock = FrameClock(1 / float(stream.guessed_rate or FALLBACK_FPS))
            time_s, given = None, 0
            for time_s, after_break, decoded in clock.times(self._decode(container, stream)):
                if time_s > self.span.end_s:
                    break
                if time_s < self.span.start_s:
                    self.bytes_read = 0
                    continue
                self.check_size(decoded.width, decoded.height)
                self.check_duration(time_s)
                given += 1
                yield Frame.from_av(time_s, decoded, after_break=after_break)
        if time_s is None:
            raise HrvError(f"{self.path}: no frame of its video can be decoded; it is damaged")
        if not given:
            raise self.nothing_in_span(max(time_s, self.duration_s or 0))
        self.warnings += clock.warnings()
        if time_s <= self.span.end_s and time_s < (self.duration_s or 0) - TRUNCATION_SLACK_S:
            self.warnings.append(
                f"the file is truncated: {time_s:.1f} s of {self.duration_s:.1f} s could be read"
            )

    def _open(self) -> InputContainer:
        try:
            return open_file(self.path)
        except av.error.PermissionError as error:
            raise HrvError(f"{self.path}: permission to read it is denied") from error
        except (av.FFmpegError, UnicodeError) as error:
            raise HrvError(f"{self.path}: {self._why_unreadable()}") from error

    def _why_unreadable(self) -> str:
        with self.path.open("rb") as file:
            if file.read(8)[4:] == b"ftyp":
                return "this MP4 or MOV is truncated or damaged: its index is missing"
        return "not a video file"

    def _picture_stream(self, container: InputContainer) -> av.VideoStream:
        name = container.format.name
        if name == "image2" or name.endswith("_pipe"):
            raise HrvError(f"{self.path}: a still picture, not a video")
        if name in NOT_VIDEO_FORMATS:
            raise HrvError(f"{self.path}: not a video file")
        for stream in container.streams.video:
            if stream.codec_context is None:
                raise HrvError(f"{self.path}: its video codec is unknown")
            if not stream.disposition & Disposition.attached_pic:
                return stream
        raise HrvError(f"{self.path}: holds no video stream")

    def _decode(
        self, container: InputContainer, stream: av.VideoStream
    ) -> Iterator[tuple[float | None, av.VideoFrame]]:
        decoder = stream.codec_context
        decoder.thread_type = "AUTO"
        decoder.thread_count = 2 if decoder.width * decoder.height > ONE_THREAD_PIXELS else 1
        # AVI stores no display times, and FFmpeg's guesses are out of order for B-frames.
        in_turn: deque[int | None] | None = deque() if container.format.name == "avi" else None
        damaged = 0
        try:
            for packet in container.demux(stream):
                self.bytes_read += packet.size
                try:
                    decoded = packet.decode()
                except av.FFmpegError:
                    damaged += 1
                    continue
                if in_turn is not None and packet.size:
                    in_turn.append(packet.dts)
                for frame in decoded:
                    stamp = in_turn.popleft() if in_turn else frame.pts
                    if frame.is_corrupt:
                        damaged += 1
                        continue
                    tick_s = stream.time_base
                    yield None if stamp is None or tick_s is None else float(stamp * tick_s), frame
        except av.FFmpegError:
            self.warnings.append("the file is damaged or truncated; the part before was read")
        if damaged:
            self.warnings.append(f"{damaged} damaged frames were left out")


def _start_s(stream: av.VideoStream) -> float:
    return float((stream.start_time or 0) * (stream.time_base or 0))
