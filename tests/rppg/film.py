"""Writing pictures as video files, the ways that phones, browsers and cameras do."""

from fractions import Fraction

import av
import numpy as np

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
):
    quality = {"crf": "10", "preset": "ultrafast"} if codec == "libx264" else {}
    with av.open(str(path), "w", options=container) as output:
        output.metadata.update(tags or {})
        stream = output.add_stream(codec, rate=fps, options=quality | (options or {}))
        encoder = stream.codec_context
        encoder.height, encoder.width = pictures[0].shape[:2]
        encoder.pix_fmt = pixels
        if rotation:
            stream.set_display_rotation(rotation)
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
