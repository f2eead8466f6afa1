"""Noticing every way of being told to stop, so that what was recorded can be kept first."""

import ctypes
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event

# Windows has no SIGHUP, and sends SIGBREAK for Ctrl-Break and for a closed console.
STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
IMPATIENT_SIGNALS = 3  # a slip of the finger must not cut the saving short
CLOSING_EVENTS = (2, 5, 6)  # CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT and CTRL_SHUTDOWN_EVENT


@contextmanager
def counting_signals() -> Iterator[list[int]]:
    """Within the block, a signal to stop is added to the list in place of ending the program."""
    received: list[int] = []

    def note(number: int, _: object) -> None:
        received.append(number)
        if received.count(signal.SIGINT) >= IMPATIENT_SIGNALS:
            raise KeyboardInterrupt

    present = {name: getattr(signal, name) for name in STOP_SIGNALS if hasattr(signal, name)}
    # Under nohup a closed terminal is to be ignored.
    if "SIGHUP" in present and signal.getsignal(present["SIGHUP"]) == signal.SIG_IGN:
        del present["SIGHUP"]
    before = {number: signal.signal(number, note) for number in present.values()}
    try:
        with _delaying_console_close(lambda: received.append(signal.SIGTERM)):
            yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def console_handler(note: Callable[[], None], finished: Event) -> Callable[[int], bool]:
    """A Windows console handler that asks for the stop, and returns only once it is done.

    Windows ends the process as soon as the handler of a closing console returns, or else after
    about five seconds. Python's own handler returns before any Python code has run.
    """

    def handle(event: int) -> bool:
        if event not in CLOSING_EVENTS:
            return False
        note()
        return finished.wait()

    return handle


@contextmanager
def _delaying_console_close(note: Callable[[], None]) -> Iterator[None]:
    finished = Event()
    if sys.platform == "win32":
        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(console_handler(note, finished))
        _INSTALLED.append(handler)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        finished.set()


# Windows keeps only a handler's address, and may call it for as long as the process lives.
_INSTALLED: list[object] = []
