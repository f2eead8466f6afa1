"""The inside of a worker's process.

Nothing here may wait on standard input. On Windows, a thread that is blocked there deadlocks the
loading of NumPy's libraries (NumPy issue 24290).
"""

import _thread
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from hrv.errors import HrvError

_GRACE_S = 3.0  # to remove a half-written file
_PROGRESS_STEP_S = 0.25
# Videos run side by side, so threads inside each would only compete.
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

_line: Any = None  # the pipe to the parent, which carries progress


def start(line: Any) -> None:
    """Prepare the process, before it imports NumPy."""
    global _line
    _line = line
    for name in _THREAD_COUNTS:
        os.environ.setdefault(name, "1")
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):  # what a library prints must not get among the results
        os.dup2(nowhere, stream)
    signal.signal(signal.SIGTERM, _unwind)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def run(task: Callable[..., Any], item: Any) -> Any:
    """The task's value, or the error that can stand in its row."""
    reported_s = -_PROGRESS_STEP_S

    def progress(done: float, total: float | None) -> None:
        nonlocal reported_s
        if time.monotonic() - reported_s >= _PROGRESS_STEP_S:
            reported_s = time.monotonic()
            _line.send((done, total))

    try:
        return task(item, progress)
    except Exception as error:
        return explain(error)
    except SystemExit as stop:  # Pebble would take it for a result, and wait for the next call
        os._exit(stop.code if isinstance(stop.code, int) and stop.code else 1)


def explain(error: Exception) -> HrvError:
    """Any error as one that can stand in a row."""
    if isinstance(error, HrvError):
        return error
    if isinstance(error, MemoryError):
        return HrvError("out of memory; try fewer --jobs")
    return HrvError(f"unexpected {type(error).__name__}: {error}")


def _unwind(number: int, _: object) -> None:
    signal.signal(number, signal.SIG_IGN)  # a second one must not cut the tidying short
    sys.exit(128 + number)


def _end_with_parent() -> None:
    """The parent sends nothing, so the pipe stirs only when it hangs up or dies."""
    with suppress(OSError, EOFError):
        _line.poll(None)
    _thread.interrupt_main(signal.SIGTERM)
    time.sleep(_GRACE_S)
    os._exit(1)
