"""Background threads that end together."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Condition, Event, Thread

RECOVERY_PAUSE_S = 1.0  # so that a failure that comes back at once costs the other beds nothing
LONGEST_TURN_S = 1.0  # a long window takes about half of this
Recover = Callable[[Exception], None]


class Turns:
    """Lets one analysis run at a time, in the order of asking.

    Side by side, each would wait for the interpreter lock after every small NumPy call, and all
    would take several times as long. A turn that overruns is passed on, so no bed stalls another.
    """

    def __init__(self, longest_s: float = LONGEST_TURN_S) -> None:
        self._longest_s, self._began_s = longest_s, 0.0
        self._queue: deque[object] = deque()  # the first has the turn
        self._changed = Condition()

    @contextmanager
    def take(self) -> Iterator[None]:
        ticket = object()
        with self._changed:
            self._queue.append(ticket)
            while ticket in self._queue and self._queue[0] is not ticket:
                if (left_s := self._began_s + self._longest_s - time.monotonic()) > 0:
                    self._changed.wait(left_s)
                else:
                    self._pass_on()
            self._began_s = time.monotonic()
        try:
            yield
        finally:
            with self._changed:
                if self._queue and self._queue[0] is ticket:
                    self._pass_on()

    def _pass_on(self) -> None:
        self._queue.popleft()
        self._began_s = time.monotonic()
        self._changed.notify_all()


class Workers:
    """If one thread fails, all are told to stop: a half-dead program would look alive.

    With `recovering`, work that has a way to `recover` is begun again instead. That keeps one
    bed's failure from ending the watch over the others.
    """

    def __init__(self, *, recovering: bool = False) -> None:
        self.stopping = Event()
        self.failure: Exception | None = None
        self._recovering = recovering
        self.turns = Turns()

    def spawn(self, work: Callable[[], None], recover: Recover | None = None) -> Thread:
        """Run `work` to its end."""

        def persist(recover: Recover) -> None:
            while True:
                try:
                    return work()
                except Exception as error:  # whatever it is, it is one bed's
                    recover(error)
                if self.stopping.wait(RECOVERY_PAUSE_S):
                    return None

        def guarded() -> None:
            try:
                if self._recovering and recover is not None:
                    persist(recover)
                else:
                    work()
            except Exception as error:  # raised again on the main thread
                self.failure = self.failure or error
                self.stopping.set()

        thread = Thread(target=guarded, name=work.__name__, daemon=True)
        thread.start()
        return thread

    def repeat(
        self, work: Callable[[], None], pause_s: float, recover: Recover | None = None
    ) -> Thread:
        """Run `work` again and again, until told to stop."""

        def repeated() -> None:
            while not self.stopping.wait(pause_s):
                work()

        return self.spawn(repeated, recover)
