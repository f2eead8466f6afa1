"""Running tasks on a Dask cluster. Dask is an optional extra, imported only here."""

import logging
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from hrv.errors import HrvError
from rppg.study.worker import TIMEOUT_S, Item, Task, Value, call_once

CONNECT_TIMEOUT_S = 10


@contextmanager
def connect(address: str, tell: Callable[[str], None]) -> Iterator[Any]:
    """A client of the scheduler at this address."""
    logging.disable(logging.ERROR)  # Dask logs tracebacks of faults that get a line here
    try:
        with closing(_client(address)) as client:
            if not client.nthreads():
                tell(f"The scheduler at {address} has no workers yet; waiting for one.")
            yield client
    finally:
        logging.disable(logging.NOTSET)


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise HrvError(
            "--scheduler needs Dask; install the cluster extra: pip install 'rppg-hrv[cluster]'"
        ) from error
    if not address.strip():
        raise HrvError("--scheduler needs an address, such as tcp://HOST:8786")
    try:
        return Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except OSError as error:
        raise HrvError(
            f"no Dask scheduler answered at {address} within {CONNECT_TIMEOUT_S:g} s; "
            "check the address, and that `dask scheduler` runs there"
        ) from error
    except Exception as error:  # a bad address raises many kinds
        raise HrvError(f"cannot use the Dask scheduler at {address}: {error}") from error


def run_on_cluster(
    task: Task[Item, Value], items: Sequence[Item], client: Any, timeout_s: float = TIMEOUT_S
) -> Generator[tuple[int, Value | HrvError], None, None]:
    """Yield each item's index and value as it finishes.

    Each task gets a process of its own on the Dask worker. Were it to crash the worker itself,
    Dask would hold that against every task there, and run it again on the others.
    """
    from distributed import KilledWorker, as_completed

    futures = {
        client.submit(call_once, task, item, timeout_s, pure=False): index
        for index, item in enumerate(items)
    }
    for future in as_completed(futures, loop=client.loop):
        value: Value | HrvError
        try:
            value = future.result()
        except KilledWorker:
            value = HrvError("every Dask worker that took it died")
        except Exception as error:
            if future.cancelled():
                value = HrvError("the Dask scheduler was lost, or cancelled it")
            else:
                value = HrvError(f"Dask could not run it: {type(error).__name__}: {error}")
        yield futures[future], value
