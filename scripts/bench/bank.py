"""Rendered scenes and their traces, kept between runs."""

import hashlib
import os
import pickle
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, fields, replace
from pathlib import Path

import rppg
from rppg.synth import Scene, Truth, frames, truth
from rppg.synth.recorder import recording
from rppg.synth.scene import RECORDER

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared" / "data"
CACHE = Path(os.environ.get("RPPG_BENCH_CACHE", ROOT / ".cache"))
PIXEL_STAGES = ("frames", "face", "traces")


@dataclass(frozen=True)
class Clip:
    video: Path
    traces: rppg.Traces
    truth: Truth


def rendered(scene: Scene) -> Path:
    """The scene's video. Delete the cache after changing the renderer."""
    return rendered_together([scene])[0]


def rendered_together(scenes: Sequence[Scene]) -> list[Path]:
    """Each scene's video. Scenes that differ only in their recorder are drawn once."""
    videos = [CACHE / f"{_digest(_changes(scene).encode())}.mkv" for scene in scenes]
    recorder_defaults = {
        entry.name: entry.default
        for entry in fields(Scene)
        if entry.metadata["option"].group == RECORDER
    }
    missing: dict[Scene, dict[Path, Scene]] = {}
    for scene, video in zip(scenes, videos, strict=True):
        if not video.exists():
            missing.setdefault(replace(scene, **recorder_defaults), {})[video] = scene
    for filmed, wanted in missing.items():
        with ExitStack() as stack:
            recorders = [stack.enter_context(recording(s, video)) for video, s in wanted.items()]
            for time_s, image in frames(filmed):
                for record in recorders:
                    record(time_s, image)
    return videos


def _changes(scene: Scene) -> str:
    """What the scene sets, so that a new option does not empty the cache."""
    values = {entry.name: (getattr(scene, entry.name), entry.default) for entry in fields(Scene)}
    return repr(sorted((name, value) for name, (value, usual) in values.items() if value != usual))


def traces_of(video: Path) -> rppg.Traces:
    """The video's traces, extracted again whenever a stage that reads pixels has changed."""
    sources = [path for stage in PIXEL_STAGES for path in (ROOT / "rppg" / stage).glob("*.py")]
    code = b"".join(path.read_bytes() for path in sorted(sources))
    saved = CACHE / f"{_digest(bytes(video))}-{_digest(code)}.traces"
    if not saved.exists():
        traces = rppg.extract_traces(video)
        CACHE.mkdir(parents=True, exist_ok=True)
        saved.write_bytes(pickle.dumps(traces))
    return pickle.loads(saved.read_bytes())


def clip(scene: Scene) -> Clip:
    video = rendered(scene)
    return Clip(video, traces_of(video), truth(scene))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]
