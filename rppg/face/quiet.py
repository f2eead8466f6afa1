"""Silencing the engines' C++ logging, which has no switch."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_TURNED_ASIDE = threading.Lock()  # the process has one standard error, for all its threads


@contextmanager
def quiet() -> Iterator[None]:
    """Drop what is written to standard error."""
    with _TURNED_ASIDE:
        if sys.stderr is not None:
            sys.stderr.flush()
        kept, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
        try:
            os.dup2(nowhere, 2)
            yield
        finally:
            os.dup2(kept, 2)
            os.close(kept)
            os.close(nowhere)
