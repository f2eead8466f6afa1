"""The recordings in a folder."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from hrv.errors import HrvError
from rppg.frames.folder import PICTURE_SUFFIXES
from rppg.traces.file import SUFFIX, is_traces_file

VIDEO_SUFFIXES = {
    *(".mp4", ".m4v", ".mov", ".qt", ".avi", ".mkv", ".webm", ".3gp", ".3g2", ".ogv", ".flv"),
    *(".mpg", ".mpeg", ".mts", ".m2ts", ".ts", ".mxf", ".wmv", ".asf", ".nut", ".y4m"),
    *(".h264", ".264", ".h265", ".265", ".hevc", ".mjpeg", ".mjpg"),
}
# Five seconds at the lowest frame rate. Fewer pictures are plots or snapshots.
MIN_FRAMES = 50


def recordings_in(path: Path, out: Path | None = None) -> list[Path]:
    """The videos and folders of frames at any depth, in natural order; or else the path itself.

    Anything that cannot be opened is listed too, so that its row can say why. Kept traces count
    only where there is no video, or each recording would count twice, and never in a folder `out`
    that lies within the path.
    """
    if not os.path.isdir(path):  # noqa: PTH112 (unlike `Path.is_dir`, it never raises)
        return [path]
    everything = list(_walk(path, set()))
    found = [item for item in everything if not is_traces_file(item)]
    if not found:
        inner = out.resolve() if out and path.resolve() in out.resolve().parents else None
        found = [item for item in everything if inner not in item.resolve().parents]
    if not found and not any(map(_is_picture, path.iterdir())):
        raise HrvError(f"{path}: a folder with no videos or pictures in it")
    return found or [path]


def one_recording(path: Path) -> Path:
    """The path, or the only recording under it."""
    first, *others = recordings_in(path)
    if others:
        raise HrvError(f"{path}: a folder of {len(others) + 1} recordings; name one of them")
    return first


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    if folder.resolve() in seen:  # a link may lead back up
        return
    seen.add(folder.resolve())
    try:
        entries = [path for path in folder.iterdir() if not path.name.startswith(".")]
        folders = {path for path in entries if path.is_dir()}
    except OSError:
        yield folder
        return
    if sum(map(_is_picture, entries)) >= MIN_FRAMES:
        yield folder
    videos = {path for path in entries if path.suffix.lower() in {*VIDEO_SUFFIXES, SUFFIX}}
    for path in sorted(folders | videos, key=_natural):
        yield from _walk(path, seen) if path in folders else [path]


def _is_picture(path: Path) -> bool:
    return path.suffix.lower() in PICTURE_SUFFIXES


def _natural(path: Path) -> tuple[str, str]:
    """A key by which subject9 comes before subject10."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), path.name.casefold()), path.name
