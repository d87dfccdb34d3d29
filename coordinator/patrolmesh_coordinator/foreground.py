"""Run in the foreground until the user, or whoever reads the output, has had enough."""

import asyncio
import logging
import os
import signal
import sys
from collections.abc import Coroutine
from typing import Any

from patrolmesh.console import printable

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGQUIT, signal.SIGHUP)


class _PlainFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        return printable(record.getMessage())


def run_until_stopped(work: Coroutine[Any, Any, None]) -> None:
    """A signal or a closed pipe ends the work in good order. Later signals cannot spoil that."""
    warnings = logging.StreamHandler()
    warnings.setFormatter(_PlainFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[warnings])
    try:
        asyncio.run(_guard(work))
    except BrokenPipeError:
        # Python flushes once more on its way out, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


async def run_together(*jobs: Coroutine[Any, Any, None]) -> None:
    """Run the jobs until one of them ends or fails, and then cancel the rest."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    for task in done:
        task.result()


async def _guard(work: Coroutine[Any, Any, None]) -> None:
    stop = asyncio.Event()

    async def stopped() -> None:
        await stop.wait()

    for number in _STOP_SIGNALS:
        under_nohup = number is signal.SIGHUP and signal.getsignal(number) is signal.SIG_IGN
        if not under_nohup:
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
    await run_together(work, stopped())
