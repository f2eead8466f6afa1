"""Scenes as TOML files: the built-in ones and the user's own."""

import difflib
import os
import tomllib
from dataclasses import fields
from pathlib import Path
from typing import Any

from hrv.errors import HrvError
from rppg.synth.scene import Scene

SCENE_VERSION = 1
_LARGEST_FILE_BYTES = 1 << 20  # far above any scene, and stops a video given by mistake


def load_scene(name_or_path: str | os.PathLike[str], **overrides: Any) -> Scene:
    """Load a built-in scene by name, or a TOML file, and set any fields given as keywords.

    Args:
        name_or_path: A name such as `demo` or `supine`, or a file.
        **overrides: Fields of `Scene`.

    Returns:
        The scene, for `render`, `frames` or `truth`.

    Raises:
        HrvError: There is no such scene or field, or a value is out of range.

    References:
        docs/synthetic.md lists the scenes and their fields.

    Example:
        >>> load_scene("supine", skin_tone=5).skin_tone == 5
        True
    """
    path = _built_in().get(name_or_path) if isinstance(name_or_path, str) else None
    values = _read(path or Path(name_or_path)) | overrides
    known = [entry.name for entry in fields(Scene)]
    for name in values:
        if name not in known:
            hint = "".join(
                f"; did you mean {n}?" for n in difflib.get_close_matches(name, known, 1)
            )
            raise HrvError(f"a scene has no option {name!r}{hint}")
    return Scene(**values)


def scene_names() -> list[str]:
    """The names of the built-in scenes."""
    return sorted(_built_in())


def _built_in() -> dict[str, Path]:
    # Both are found from this file, so an editable install's copy in site-packages is never used.
    here = Path(__file__).resolve().parent
    in_wheel, in_checkout = here / "scenes", here.parents[1] / "videos" / "synthetic" / "scenes"
    folder = in_wheel if in_wheel.is_dir() else in_checkout
    return {path.stem: path for path in folder.glob("*.toml")}


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE_BYTES + 1)
    except FileNotFoundError:
        names = ", ".join(scene_names())
        raise HrvError(f"no scene is called {path}; give a TOML file or one of {names}") from None
    except OSError as error:
        raise HrvError(f"cannot read the scene {path}: {error.strerror}") from error
    if len(data) > _LARGEST_FILE_BYTES:
        raise HrvError(f"{path} is too large to be a scene file")
    try:
        encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        values = tomllib.loads(data.decode(encoding))
    except UnicodeDecodeError:
        raise HrvError(f"{path} is not a scene file: TOML must be saved as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise HrvError(f"{path} is not a scene file: {error}") from error
    if not values:
        raise HrvError(f"{path} is empty; a scene file sets at least one option")
    version = values.pop("version", SCENE_VERSION)
    if version != SCENE_VERSION:
        raise HrvError(f"{path} is a version {version!r} scene; this release reads {SCENE_VERSION}")
    if isinstance(values.get("rr_file"), str):
        values["rr_file"] = path.parent / values["rr_file"]
    return values
