"""Running tasks in processes on this machine."""

import queue
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial

from hrv.errors import HrvError
from rppg.study.worker import TIMEOUT_S, Item, Task, Value, Worker


def run_in_processes(
    task: Task[Item, Value],
    items: Sequence[Item],
    count: int,
    progress: Callable[[int, float, float | None], None],
    timeout_s: float = TIMEOUT_S,
) -> Generator[tuple[int, Value | HrvError], None, None]:
    """Yield each item's index and value as it finishes. Closing this ends the workers.

    Args:
        count: How many processes.
        progress: Called, from other threads, with an item's index and its task's progress.
        timeout_s: How long a task may go without reporting progress.
    """
    workers = [Worker(timeout_s) for _ in range(max(1, min(count, len(items))))]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(index: int) -> tuple[int, Value | HrvError]:
        worker = idle.get()
        try:
            return index, worker.call(task, items[index], partial(progress, index))
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(workers))
    try:
        for future in as_completed([threads.submit(run, index) for index in range(len(items))]):
            yield future.result()
    finally:
        for worker in workers:
            worker.stop()
        threads.shutdown(cancel_futures=True)
        for worker in workers:
            worker.close()
