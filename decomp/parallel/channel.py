"""Messages between ranks that never block. A blocking MPI call would burn a core while it waits."""

import time
from typing import Any

POLL_SECONDS = 0.002


class Channel:
    """Works on a duplicate of the communicator, so that it cannot take its caller's messages."""

    def __init__(self, comm: Any) -> None:
        from mpi4py import MPI

        self._status = MPI.Status
        self._comm = comm.Dup()
        self.rank, self.size = comm.Get_rank(), comm.Get_size()
        self._sending: list[Any] = []

    def send(self, rank: int, message: object) -> None:
        self._sending.append(self._comm.isend(message, dest=rank))

    def poll(self) -> tuple[int, Any] | None:
        """The next message and its sender, if one has come. Probing first gives a buffer of the right size."""
        self._progress()
        status = self._status()
        found = self._comm.improbe(status=status)
        return None if found is None else (status.Get_source(), found.recv())

    def receive(self) -> Any:
        while (arrived := self.poll()) is None:
            time.sleep(POLL_SECONDS)
        return arrived[1]

    def _progress(self) -> None:
        self._sending = [request for request in self._sending if not request.Test()]

    def close(self) -> None:
        while self._sending:
            self._progress()
            time.sleep(POLL_SECONDS)
        self._comm.Free()
