"""The threads that share the pieces of one task. Kernels release the interpreter's lock, so they run side by side."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, wait
from typing import TypeVar

Piece = TypeVar("Piece")


class Team:
    def __init__(self, size: int = 1, helpers: Executor | None = None) -> None:
        """Member 0 is the task's own thread. The others run on the ``helpers``."""
        self.size = size
        self._helpers = helpers

    def share(self, work: Callable[[int, Piece], None], pieces: Iterable[Piece]) -> None:
        """Each member takes the next piece when it is free, and calls ``work(member, piece)``.

        After an error no further piece is begun. It is raised once all members have stopped.
        """
        waiting = iter(listed := list(pieces))

        def take_pieces(member: int) -> None:
            try:
                for piece in waiting:
                    work(member, piece)
            finally:
                deque(waiting, maxlen=0)

        others = range(1, min(self.size, len(listed)))
        running = [self._helpers.submit(take_pieces, member) for member in others] if self._helpers else []
        try:
            take_pieces(0)
        finally:
            wait(running)
        for member in running:
            member.result()


ALONE = Team()
