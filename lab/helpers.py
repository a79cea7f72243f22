"""Helper processes, for work that keeps to one core.

They are not multiprocessing's, which would run again any script that calls Guardband without a guard for `__main__`.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from queue import SimpleQueue
from typing import IO, TypeVar

Batch = TypeVar("Batch")
Done = TypeVar("Done")
CORES = min(os.cpu_count() or 1, 8)  # each helper needs its own memory
_ANSWER = b"\0answer\n"


def _send(value: object, stream: IO[bytes]) -> None:
    stream.write(pickle.dumps(value))
    stream.flush()


@contextmanager
def helper(
    work: Callable[[Batch], Done], first: Callable[[], object] | None = None
) -> Iterator[Callable[[Batch], Done]]:
    """`work`, for one caller at a time, in a process that starts at once and does `first` unasked.

    Once it has failed there, it is done here, so that any error is raised here.
    """
    command = [sys.executable, "-P", "-m", __name__]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    orders, answers = process.stdin, process.stdout
    assert orders and answers

    def ask(batch: Batch) -> Done:
        if process.poll() is None:
            with suppress(Exception):
                _send(batch, orders)
                for line in answers:  # past anything else that it has printed
                    if line.endswith(_ANSWER):
                        return pickle.load(answers)
            process.kill()
            process.wait()
        return work(batch)

    try:
        with suppress(OSError):
            _send((work, first), orders)  # it imports what the work needs meanwhile
        yield ask
    finally:
        process.kill()
        process.communicate()


@contextmanager
def shared(work: Callable[[Batch], Done], helpers: int) -> Iterator[Callable[[Iterable[Batch]], Iterator[Done]]]:
    """Like `map`. Each batch goes to this process or to a helper, whichever is free."""
    if not helpers:
        yield partial(map, work)
        return
    free = SimpleQueue[Callable[[Batch], Done]]()

    def by_whichever_is_free(batch: Batch) -> Done:
        worker = free.get()
        try:
            return worker(batch)
        finally:
            free.put(worker)

    with ExitStack() as started:
        for _ in range(helpers):
            free.put(started.enter_context(helper(work)))
        free.put(work)
        yield partial(started.enter_context(ThreadPoolExecutor(helpers + 1)).map, by_whichever_is_free)


def _serve() -> None:
    """Ends with an error when its orders end, as they do when the process that started it is killed."""
    gc.set_threshold(200_000, 20, 50)  # as for the command line
    orders, answers = sys.stdin.buffer, sys.stdout.buffer
    work, first = pickle.load(orders)
    if first:
        first()
    while True:
        done = work(pickle.load(orders))
        answers.write(_ANSWER)
        _send(done, answers)


if __name__ == "__main__":
    _serve()
