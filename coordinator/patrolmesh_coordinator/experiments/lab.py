"""Runs one trial on many seeds, on every core, with progress on standard error."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from rich.console import Console
from rich.progress import track

_Outcome = TypeVar("_Outcome")

_QUICK_DIVISOR = 250
_CHUNKS = 100


class Lab:
    def __init__(self, pool: ProcessPoolExecutor | None = None, quick: bool = False) -> None:
        self._pool = pool
        self._quick = quick
        self._console = Console(stderr=True, markup=False, highlight=False)

    def repeat(self, label: str, trial: Callable[[int], _Outcome], runs: int) -> list[_Outcome]:
        """`trial(seed)` for seeds from 0, so the result does not depend on the number of cores."""
        runs = max(1, runs // _QUICK_DIVISOR) if self._quick else runs
        if self._pool:
            outcomes = self._pool.map(trial, range(runs), chunksize=1 + runs // _CHUNKS)
        else:
            outcomes = map(trial, range(runs))
        description = f"{label} ({runs:,})"
        if self._console.is_terminal:
            return list(track(outcomes, description, runs, console=self._console, transient=True))
        self._console.print(description, soft_wrap=True)
        return list(outcomes)


@contextmanager
def open_lab(jobs: int | None, quick: bool) -> Iterator[Lab]:
    """With no `jobs`, one for each core that this process may use."""
    if jobs is None:
        jobs = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if jobs == 1:
        yield Lab(quick=quick)
        return
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield Lab(pool, quick)
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()
