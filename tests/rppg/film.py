"""Writing pictures as video files, the ways that phones, browsers and cameras do."""

from fractions import Fraction

import av
import numpy as np
import pytest

MILLISECOND = Fraction(1, 1000)


def write_video(
    path,
    pictures,
    *,
    codec="libx264",
    pixels="yuv420p",
    options=None,
    container=None,
    stamps_ms=None,
    rotation=0,
    fps=25,
    tags=None,
    mirror=False,
    pixel_aspect=None,
    sound=None,
    format=None,
):
    quality = {"crf": "10", "preset": "ultrafast"} if codec == "libx264" else {}
    with av.open(str(path), "w", format, options=container) as output:
        output.metadata.update(tags or {})
        stream = output.add_stream(codec, rate=fps, options=quality | (options or {}))
        encoder = stream.codec_context
        encoder.height, encoder.width = pictures[0].shape[:2]
        encoder.pix_fmt = pixels
        if rotation or mirror:
            if not hasattr(stream, "set_display_rotation"):
                pytest.skip("this PyAV cannot write a rotation")
            stream.set_display_rotation(rotation, hflip=mirror)
        if pixel_aspect:
            encoder.sample_aspect_ratio = pixel_aspect
        if sound:
            _add_silence(output, *sound)
        for index, picture in enumerate([*pictures, None]):
            frame = None
            if picture is not None:
                frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(picture), format="rgb24")
                frame.pts = index
            for packet in stream.encode(frame):
                if stamps_ms is not None:
                    packet.time_base = MILLISECOND
                    packet.pts = packet.dts = stamps_ms[packet.pts]
                output.mux(packet)
    return path


def _add_silence(output, codec, seconds, rate=48000):
    stream = output.add_stream(codec, rate, layout="mono")
    stream.codec_context.bit_rate = 32000
    frame = av.AudioFrame.from_ndarray(np.zeros((1, seconds * rate), np.int16), "s16", "mono")
    frame.sample_rate, frame.pts = rate, 0
    output.mux([*stream.encode(frame), *stream.encode(None)])
