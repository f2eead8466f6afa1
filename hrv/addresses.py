"""Network addresses given where a file belongs. They may hold a password, and are never shown."""

import os
import re
from pathlib import Path

from hrv.errors import HrvError

# A `Path` turns `://` into `:/`. A scheme has two letters or more, which tells it from a drive.
_ADDRESS = re.compile(r"\s*(?:(?P<scheme>[A-Za-z][\w+.-]+):(?:[/\\]|…$)|[^/\\]+:(?![/\\]).*@)")


def is_address(path: Path) -> bool:
    """Whether this is a URL or `user:password@host`, and no file of that odd name exists."""
    return bool(_ADDRESS.match(str(path))) and not os.path.lexists(path)


def masked(path: Path) -> Path:
    """A file's path as it is; of an address only the scheme, as in `rtsp:…`.

    Cameras take passwords before the host, in the path and after it, so all of those go.
    """
    found = _ADDRESS.match(str(path))
    return Path(f"{found['scheme'] or 'address'}:…") if found and is_address(path) else path


def masked_in(text: str) -> str:
    """Text that another library wrote, with each URL in it cut down to its scheme."""
    return re.sub(r"://\S*?(?=[')]?\.?(\s|$))", ":…", text)


def refuse_address(path: Path, remedy: str = "save it as a file first") -> None:
    """Raise `HrvError` for an address, without quoting it."""
    if is_address(path):
        raise HrvError(f"{masked(path)} is a network address, not a file; {remedy}")
