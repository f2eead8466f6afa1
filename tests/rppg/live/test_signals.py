"""Closing the console on Windows, as far as another system can show it."""

import signal
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from rppg.live.server.signals import console_handler, counting_signals

CTRL_C_EVENT, CTRL_CLOSE_EVENT = 0, 2


def test_sigbreak_is_noted_and_does_not_end_the_program(monkeypatch):
    if not hasattr(signal, "SIGBREAK"):
        monkeypatch.setattr(signal, "SIGBREAK", signal.SIGWINCH, raising=False)
    with counting_signals() as received:
        signal.raise_signal(signal.SIGBREAK)
    assert received == [signal.SIGBREAK]


def test_a_closing_console_is_held_until_the_check_is_kept():
    noted, finished = Event(), Event()
    handle = console_handler(noted.set, finished)
    assert (handle(CTRL_C_EVENT), noted.is_set()) == (False, False)
    with ThreadPoolExecutor() as windows:
        closing = windows.submit(handle, CTRL_CLOSE_EVENT)
        try:
            assert noted.wait(60)
            with pytest.raises(TimeoutError):
                closing.result(0.05)
        finally:
            finished.set()
        assert closing.result()
