"""Map a function over items in worker processes, which may die, and which end with their parent."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import TypeVar

from loky import BrokenProcessPool, ProcessPoolExecutor

Item = TypeVar("Item")
Result = TypeVar("Result")

# Otherwise each worker would start a thread for every core, which a login node may not allow.
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def map_in_workers(
    function: Callable[[Item], Result], items: Sequence[Item], workers: int
) -> Generator[tuple[int, Result | None], None, None]:
    """Yield each item's position and result, as they finish. Close the iterator to stop early.

    When a worker dies, the items that were under way are tried again one at a time, which also
    cures a lack of memory. An item that kills its worker even then has the result None.
    """
    if workers == 1 or multiprocessing.current_process().daemon:  # a daemon may have no children
        yield from enumerate(map(function, items))
        return
    waiting = deque(range(len(items)))
    while waiting:
        suspects: deque[int] = deque()
        with _pool(min(workers, len(waiting))) as pool:
            running: dict[Future[Result], int] = {}
            while running or (waiting and not suspects):
                while waiting and len(running) < workers and not suspects:
                    position = waiting.popleft()
                    try:
                        running[pool.submit(function, items[position])] = position
                    except BrokenProcessPool:
                        suspects.append(position)
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    position = running.pop(future)
                    if isinstance(future.exception(), BrokenProcessPool):
                        suspects.append(position)
                    else:
                        yield position, future.result()
        while suspects:
            with _pool(1) as pool:
                pool.submit(int).result()  # raises if no worker can start, which is no item's fault
                try:
                    while suspects:
                        position = suspects.popleft()
                        yield position, pool.submit(function, items[position]).result()
                except BrokenProcessPool:
                    yield position, None


@contextmanager
def _pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    """Start fresh processes, which neither inherit threads nor import the caller's script."""
    lifeline, parent_end = multiprocessing.Pipe(duplex=False)
    with lifeline, parent_end:
        pool = ProcessPoolExecutor(
            workers, initializer=_follow_parent, initargs=(lifeline,), env=_ONE_THREAD
        )
        try:
            yield pool
        finally:
            pool.shutdown(kill_workers=True)


def _follow_parent(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and exit when it does: even SIGKILL closes its end of a pipe."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
