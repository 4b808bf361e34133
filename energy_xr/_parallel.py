"""Run independent tasks on threads, under one progress bar."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from numbers import Integral
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Tasks queued for each thread: enough to keep it fed while an earlier, longer task finishes.
_QUEUED = 16


def worker_count(workers: int | None) -> int:
    """The number of threads to use; by default, the cores that this process may run on."""
    if workers is None:
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1
    if not isinstance(workers, Integral) or workers < 1:
        raise ValueError(f"workers={workers!r} must be a whole number from 1 up, or None for all")
    return int(workers)


def progress_bar(total: int, description: str, progress: bool | None, **options: Any) -> Any:
    """A tqdm bar. With `progress=None` it shows after a second, on a terminal or in a notebook."""
    from tqdm import tqdm

    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return tqdm(
        total=total,
        desc=description,
        disable=not (watched if progress is None else progress),
        delay=0 if progress else 1,
        leave=False,
        **options,
    )


def run_tasks(
    task: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    workers: int | None,
    progress: bool | None,
    description: str,
) -> list[Result]:
    """Return `task(item)` for each item, in order. An error or Ctrl-C drops the tasks not begun."""
    queue = list(items)
    threads = min(worker_count(workers), len(queue))
    done = _threaded(task, queue, threads) if threads > 1 else map(task, queue)
    results = []
    with progress_bar(len(queue), description, progress) as bar:
        for result in done:
            results.append(result)
            bar.update()
    return results


def _threaded(task: Callable[[Item], Result], items: list[Item], threads: int) -> Iterator[Result]:
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(task, item))
            if len(pending) > _QUEUED * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
