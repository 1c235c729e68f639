"""The task that values single designs under all cuts, with whole tours."""

from dataclasses import dataclass

from swiftcore.clock import Clock
from swiftcore.cuts import PriceCut
from swiftcore.problem import OpenSet, Problem, Stream
from swiftcore.transfer import Query, Valued, transfer_of


@dataclass(frozen=True, eq=False)
class ValueTask:
    stream: int
    cuts: tuple[PriceCut, ...]
    queries: tuple[Query, ...]


def value(stream: Stream, task: ValueTask, clock: Clock) -> list[Valued]:
    return transfer_of(stream).value(task.cuts, task.queries, clock)


def can_value(problem: Problem, facilities: OpenSet) -> bool:
    """Otherwise the design is bounded as a node of the tree."""
    return all(transfer_of(problem.streams[own[0]]).can_value(facilities) for own in problem.types)
