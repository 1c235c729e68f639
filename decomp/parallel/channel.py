"""Messages between ranks that never block. A blocking MPI call would burn a core while it waits."""

import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Protocol

from decomp.parallel.cores import Host, own_cores
from decomp.parallel.ranks import RankPlace, computing_ranks
from decomp.parallel.shared import SharedCopy

POLL_SECONDS = 0.002
_LONGEST_REST, _REST_SHARE = 0.05, 0.02  # A rank that has heard nothing for a while looks less often.


class Link(Protocol):
    """From rank 0 to the ranks of a run."""

    workers: Sequence[int]  # The ranks that compute.
    places: Sequence[RankPlace]  # Of all ranks.
    node: Host

    def send(self, rank: int, message: object) -> None: ...

    def poll(self) -> tuple[int, Any] | None: ...


class Channel:
    """Works on a duplicate of the communicator, so that it cannot take its caller's messages."""

    def __init__(self, comm: Any) -> None:
        from mpi4py import MPI
        from mpi4py.util import pkl5

        self._status = MPI.Status
        self._comm = pkl5.Intracomm(comm.Dup())  # It sends arrays without copying them, and past 2 GB.
        self.rank, self.size = comm.Get_rank(), comm.Get_size()
        self.workers: Sequence[int] = computing_ranks(self.size)
        self.places: Sequence[RankPlace] = self._find_places(MPI.Get_processor_name())
        near = [place.cores for place in self.places if place.node == self.places[0].node]
        self.node = Host(len(near), frozenset().union(*near))
        self._sending: list[Any] = []
        self._active_at = time.monotonic()

    def _find_places(self, node: str) -> list[RankPlace]:
        """Each rank tries whether it can share memory with the first of its node."""
        trial, memory = None, self.rank
        with suppress(OSError):
            trial = SharedCopy(self.rank)
        trials = self._comm.allgather((node, trial and trial.address))
        if first := next(address for name, address in trials if name == node):
            with suppress(OSError):
                memory = first.load()
        return self._comm.allgather(RankPlace(node, own_cores(), memory))

    def send(self, rank: int, message: object) -> None:
        """Arrays in the message must not change afterwards."""
        self._sending.append(self._comm.isend(message, dest=rank))
        self._active_at = time.monotonic()

    def poll(self) -> tuple[int, Any] | None:
        """The next message and its sender, if one has come. Probing first gives a buffer of the right size."""
        self._progress()
        status = self._status()
        found = self._comm.improbe(status=status)
        if found is None:
            return None
        self._active_at = time.monotonic()
        return status.Get_source(), found.recv()

    def rest(self) -> None:
        time.sleep(min(max(POLL_SECONDS, _REST_SHARE * (time.monotonic() - self._active_at)), _LONGEST_REST))

    def receive(self) -> Any:
        while (arrived := self.poll()) is None:
            self.rest()
        return arrived[1]

    def _progress(self) -> None:
        self._sending = [request for request in self._sending if not request.test()[0]]

    def close(self) -> None:
        """On all ranks. A large send ends only while its receiver still calls MPI, so each waits for all sends."""
        self._progress()
        while self._sending:
            self.rest()
            self._progress()
        all_have_sent = self._comm.Ibarrier()
        while not all_have_sent.Test():
            time.sleep(POLL_SECONDS)
        self._comm.Free()
