"""Opening a file or a stream with whichever PyAV is installed."""

from pathlib import Path
from typing import Any

import av
from av.container import InputContainer

# Before 19, PyAV refuses a file whose tags are not UTF-8 unless told otherwise. From 19 it takes
# such tags, and no longer knows the argument.
_ANY_TAGS: dict[str, Any] = (
    {"metadata_errors": "replace"} if int(av.__version__.partition(".")[0]) < 19 else {}
)


def open_container(
    address: str, *, options: dict[str, str], timeout: tuple[float, float] | None = None
) -> InputContainer:
    """Open for reading. `timeout` holds the seconds allowed for opening and for each read."""
    # Not `options`: before 18, PyAV crashes with those on a file whose streams show late, as FLV.
    container: InputContainer = av.open(
        address, "r", container_options=options, timeout=timeout, **_ANY_TAGS
    )
    return container


def open_file(path: Path) -> InputContainer:
    """Open a file on this computer, which FFmpeg may not follow to any other place."""
    # The prefix keeps a colon in the name from being read as a protocol.
    return open_container(f"file:{path}", options={"protocol_whitelist": "file"})
