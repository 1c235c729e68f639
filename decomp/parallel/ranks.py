"""Which ranks get a job."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from decomp.parallel.worker import Job

MOST_RANKS_SHARING_RANK_0 = 16  # With more, handing out their tasks is work enough for it.


class RankPlace(NamedTuple):
    """Where a rank runs."""

    node: str = ""
    cores: frozenset[int] = frozenset()
    memory: int = 0  # The first of the ranks that it can share memory with.


def computing_ranks(ranks: int) -> range:
    return range(ranks > MOST_RANKS_SHARING_RANK_0, ranks)


class IdleRanks:
    def __init__(self, workers: Sequence[int], places: Sequence[RankPlace]) -> None:
        self._places = places
        self._idle: dict[str, set[int]] = defaultdict(set)
        self._warm: dict[object, set[int]] = defaultdict(set)  # The ranks that have built a kind of task's tables.
        self.release(workers)

    def __len__(self) -> int:
        return sum(map(len, self._idle.values()))

    def take(self, job: Job) -> list[int]:
        """The rank that runs it, and then those of the same node that lend their cores to its team.

        It goes to the fullest node that has room, so that the idle ranks lie together.
        """
        warm = self._warm[type(job.task), getattr(job.task, "stream", None)]
        idle = max(self._idle.values(), key=lambda ranks: (min(len(ranks), job.team), -len(ranks)))
        _, lead = max((rank in warm, rank) for rank in idle)
        warm.add(lead)
        others = sorted(idle - {lead}, key=lambda rank: (sum(rank in each for each in self._warm.values()), rank))
        idle.difference_update(taken := [lead, *others[: job.team - 1]])
        return taken

    def release(self, ranks: Sequence[int]) -> None:
        for rank in ranks:
            self._idle[self._places[rank].node].add(rank)
