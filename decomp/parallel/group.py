"""Rank 0 leads and the others work for it, until all return its result or all raise its error."""

import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from os import environ
from typing import Any, NamedTuple, TypeVar

from threadpoolctl import threadpool_limits

from decomp.parallel.channel import Channel, Link
from decomp.parallel.launcher import THREAD_VARIABLES
from decomp.parallel.pool import dismiss, serve
from decomp.parallel.worker import Failure

Outcome = TypeVar("Outcome")


class RankGroup(NamedTuple):
    channel: Link | None  # To the other ranks.
    halt: threading.Event  # Set by SIGINT and SIGTERM.


def on_all_ranks(comm: Any, lead: Callable[[RankGroup], Outcome]) -> Outcome:
    with _halting_on_signals() as halt, _one_blas_thread():
        if comm is None or comm.Get_size() == 1:
            return lead(RankGroup(None, halt))
        channel = Channel(comm)
        if channel.rank > 0:
            try:
                outcome = serve(channel, halt)
            except BaseException:  # This rank can no longer talk to rank 0, which would wait for it for ever.
                traceback.print_exc(file=sys.__stderr__)
                comm.Abort(1)
            if isinstance(outcome, Failure):
                raise outcome.error("the run failed on rank 0")
            return outcome
        try:
            result = lead(RankGroup(channel, halt))
        except BaseException as error:
            dismiss(channel, Failure.of(error))
            raise
        dismiss(channel, result)
        return result


def _one_blas_thread() -> AbstractContextManager[Any]:
    """Ranks fill the cores. A user who has set a number of threads keeps it."""
    return nullcontext() if any(name in environ for name in THREAD_VARIABLES) else threadpool_limits(1)


@contextmanager
def _halting_on_signals() -> Iterator[threading.Event]:
    """SIGINT and SIGTERM set the event instead of ending the process. Only the main thread can arrange that."""
    halt = threading.Event()
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    earlier = {number: signal.signal(number, lambda *_: halt.set()) for number in numbers}
    try:
        yield halt
    finally:
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
