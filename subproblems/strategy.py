"""Every decision that follows from the size of a stream or of a design. Each is made here, once."""

from typing import NamedTuple

from swiftcore.parameters import Parameters
from swiftcore.problem import OpenSet, Stream


class Strategy(NamedTuple):
    relies_on_trees: bool  # They are quicker than refining price cuts, and find the best routes too.
    has_cheap_subset_rows: bool  # They cost next to nothing, and a rounded LP solution is nearly a plan.
    has_long_trips: bool  # Neighbourhoods do not grow, trees have arcs for columns, and searches seldom share a trip.
    overloads_trips: bool  # In the search. Short trips gain less from it than it costs in speed.
    tree_reach: float  # A tree soon closes a smaller gap, however many the points are.
    memory: int  # The most points in an ng-neighbourhood.
    links: float  # The open facilities that a point is linked to.


def strategy_of(stream: Stream, parameters: Parameters) -> Strategy:
    size, pricing, relaxation = parameters.size, parameters.pricing, parameters.relaxation
    has_long_trips = stream.points_per_trip > size.long_trip
    return Strategy(
        relies_on_trees=stream.n <= size.small_stream,
        has_cheap_subset_rows=stream.points_per_trip <= size.short_trip,
        has_long_trips=has_long_trips,
        overloads_trips=stream.points_per_trip >= size.overloaded_trip,
        tree_reach=parameters.stages.tree_reach * stream.cost_scale,
        memory=pricing.bound_memory if has_long_trips else pricing.memory,
        links=relaxation.long_trip_links if has_long_trips else relaxation.links,
    )


def has_few_partitions(facilities: OpenSet, parameters: Parameters) -> bool:
    """Then a blend finds the lowest tours exactly, and a tree enumerates plans and speaks of all plants."""
    return len(facilities) <= parameters.size.few_open


def lists_tours(facilities: OpenSet, parameters: Parameters) -> bool:
    """In a tree. Otherwise it prices them."""
    return len(facilities) <= parameters.size.listed_open


def has_arc_columns(stream: Stream, unloading: int, parameters: Parameters) -> bool:
    """In a tree that tells so many facilities apart. Long trips are slow to price, and arcs bound nearly as well."""
    return strategy_of(stream, parameters).has_long_trips and stream.n**2 * unloading <= parameters.size.most_arcs
