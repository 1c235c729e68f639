"""Several runs at once, each on a group of the ranks. Rank 0 leads them all, with a thread for each group.

Only its main thread may call MPI, so that one passes their messages on.
"""

import math
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from decomp.parallel.channel import POLL_SECONDS, Channel, Link
from decomp.parallel.group import RankGroup
from decomp.parallel.pool import HALT

Item = TypeVar("Item")
_Messages = SimpleQueue[tuple[int, Any]]


class _Relay:
    """The ``Link`` to one group."""

    def __init__(self, whole: Link, workers: Sequence[int], outgoing: _Messages) -> None:
        self.workers, self.places, self.node = workers, whole.places, whole.node
        self.incoming, self._outgoing = _Messages(), outgoing

    def send(self, rank: int, message: object) -> None:
        self._outgoing.put((rank, message))

    def poll(self) -> tuple[int, Any] | None:
        return None if self.incoming.empty() else self.incoming.get()


def groups_for(runs: int, group: RankGroup, least_workers: int) -> int:
    """As few as take the fewest turns."""
    most = min(runs, len(group.channel.workers) // least_workers) if group.channel else 1
    return math.ceil(runs / math.ceil(runs / most)) if most > 1 else 1


def side_by_side(
    run: Callable[[Item, RankGroup], None], items: Sequence[Item], group: RankGroup, groups: int
) -> Generator[Item, None, None]:
    """Each group takes the next item when it is free. Yield those that end before a halt. An error halts all."""
    channel, halt, outgoing, waiting, ended = group.channel, group.halt, _Messages(), iter(items), SimpleQueue[Item]()
    assert isinstance(channel, Channel)
    workers = channel.workers
    edges = [at * len(workers) // groups for at in range(groups + 1)]
    relays = [_Relay(channel, workers[first:last], outgoing) for first, last in zip(edges, edges[1:])]

    def lead(relay: _Relay) -> None:
        try:
            while not halt.is_set() and (item := next(waiting, None)) is not None:
                run(item, RankGroup(relay, halt))
                if not halt.is_set():
                    ended.put(item)
        except BaseException:
            halt.set()
            raise

    def pass_messages_on() -> None:
        with suppress(Empty):
            channel.send(*outgoing.get(timeout=POLL_SECONDS))
        while not outgoing.empty():
            channel.send(*outgoing.get())
        while arrived := channel.poll():
            if arrived[1] == HALT:
                halt.set()
            next(relay for relay in relays if arrived[0] in relay.workers).incoming.put(arrived)

    with ThreadPoolExecutor(groups) as threads:
        leads = [threads.submit(lead, relay) for relay in relays]
        try:
            while not (all(each.done() for each in leads) and ended.empty()):
                pass_messages_on()
                if not ended.empty():
                    yield ended.get()
        except BaseException:
            halt.set()
            raise
        finally:
            while not (all(each.done() for each in leads) and outgoing.empty()):
                pass_messages_on()
    for each in leads:
        each.result()
