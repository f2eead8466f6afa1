"""Users' files: bytes (`text`), then cells (`table`), then intervals or a signal (`read`)."""

from hrv.readers.beats import write_beats
from hrv.readers.detect import read
from hrv.readers.plain import write_rr

__all__ = ["read", "write_beats", "write_rr"]
