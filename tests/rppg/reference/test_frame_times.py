from fractions import Fraction

import av
import numpy as np
import pytest

from rppg.reference.frame_times import frame_times

NUMBERS = [n for n in range(40) if n not in (7, 21)]  # two frames were dropped


@pytest.mark.parametrize(
    ("name", "codec"),
    [("a.mp4", "libx264"), ("a.mkv", "libx264"), ("a.avi", "mjpeg"), ("b.avi", "libx264")],
)
def test_frames_keep_the_times_that_they_were_written_with(tmp_path, name, codec):
    numbers = range(40) if name == "b.avi" else NUMBERS
    with av.open(tmp_path / name, "w") as container:
        stream = container.add_stream(codec, 25, width=64, height=64)
        stream.codec_context.pix_fmt = "yuvj420p" if codec == "mjpeg" else "yuv420p"
        for number in numbers:
            frame = av.VideoFrame.from_ndarray(np.full((64, 64, 3), number, np.uint8))
            frame.pts, frame.time_base = number, Fraction(1, 25)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    np.testing.assert_allclose(frame_times(tmp_path / name), np.array(numbers) / 25, atol=1e-6)
