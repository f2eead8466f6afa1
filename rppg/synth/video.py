"""Renders a scene into a video file, with its truth beside it."""

import os
from collections.abc import Callable
from pathlib import Path

from rppg.synth.camera import frames
from rppg.synth.ground_truth import Truth, truth, write_truth
from rppg.synth.recorder import recording
from rppg.synth.scene import Scene


def render(
    scene: Scene,
    path: str | os.PathLike[str],
    *,
    progress: Callable[[float], object] | None = None,
) -> Truth:
    """Write the scene's video, and `NAME.truth.json` and `NAME.truth.txt` beside it.

    Args:
        scene: What to render.
        path: The video; its extension picks the container.
        progress: Called after each frame with the seconds of video done.

    Returns:
        The true beats.

    Raises:
        HrvError: The file cannot be written, or its container does not take the scene's codec.

    References:
        docs/synthetic.md describes the model and the codecs.

    Example:
        >>> import os, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     room = Scene(duration_s=1, width=64, height=64, empty=True)
        ...     known = render(room, f"{folder}/room.mp4")
        ...     sorted(os.listdir(folder))
        ['room.mp4', 'room.truth.json', 'room.truth.txt']
    """
    path = Path(path)
    known = truth(scene)
    with recording(scene, path) as record:
        for time_s, image in frames(scene):
            record(time_s, image)
            if progress:
                progress(time_s)
    write_truth(known, path)
    return known
