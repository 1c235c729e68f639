"""What the run for the best design hands to the run for a named one, whose problem numbers the sites otherwise."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from swiftcore.cuts import Cut, DesignCut, PriceCut
from swiftcore.plan import Plan, StreamPlan
from swiftcore.problem import Problem, Stream


def renumbered_cuts(cuts: Sequence[Cut], source: Problem, target: Problem) -> Iterator[Cut]:
    """The cuts of ``source`` for ``target``, which is the same city with other sites fixed and other limits.

    No cut depends on the limits, or on which sites are fixed open. A price cut holds for every design within its
    scope, and its value there takes only the entries of that design's sites. So the other sites' entries can go.
    """
    for cut in cuts:
        if isinstance(cut, PriceCut):
            yield from _price_cut(cut, source, target)
        else:
            yield from _design_cut(cut, source, target)


def _price_cut(cut: PriceCut, source: Problem, target: Problem) -> Iterator[PriceCut]:
    """None, unless its scope has all the target's sites."""
    before = _unloading_sites(source, source.streams[cut.stream])
    after = _unloading_sites(target, target.streams[cut.stream])
    if not set(after) <= {before[site] for site in cut.scope}:
        return
    kept = [before.index(site) for site in after]
    yield replace(
        cut,
        scope=tuple(range(len(kept))),
        leave=cut.leave[kept],
        reach=cut.reach[kept],
        touch=cut.touch[kept],
        ends=cut.ends[kept],
        arrival=cut.arrival[kept],
        inflow=cut.inflow[kept],
        witness=None,
    )


def _design_cut(cut: DesignCut, source: Problem, target: Problem) -> Iterator[DesignCut]:
    """None, unless it opens exactly the target's facilities, with a plant that the target has."""
    facilities = tuple(source.facility_ids[at] for at in cut.facilities)
    plant = source.streams[cut.stream].plant_ids[cut.plant]
    plants = target.streams[cut.stream].plant_ids
    if facilities == target.facility_ids and plant in plants:
        yield replace(cut, facilities=tuple(range(target.m)), plant=plants.index(plant))


def _unloading_sites(problem: Problem, stream: Stream) -> tuple[str, ...]:
    """In the order of a price cut's entries."""
    return problem.facility_ids + (stream.plant_ids if stream.is_direct else ())


def moved_to(target: Problem, plan: Plan) -> Plan | None:
    """The plan's trips at the target's sites, for the search to begin from. They need not be feasible there."""
    streams = {}
    for stream in target.streams:
        sites = _unloading_sites(target, stream)
        if not sites:
            return None
        own = plan.streams[stream.waste]
        nearest = _nearest_sites(stream, sites, own.collection)
        collection = tuple(nearest.get(stop, stop) for stop in own.collection)
        plant = own.plant if own.plant in stream.plant_ids else stream.plant_ids[0]
        streams[stream.waste] = StreamPlan(plant=plant, collection=collection, transfer=())
    return Plan(facilities=target.facility_ids, streams=streams)


def _nearest_sites(stream: Stream, sites: tuple[str, ...], route: Sequence[str]) -> dict[str, str]:
    """For each site of the route that is not among ``sites``: the nearest of them to the points that unload there."""
    points = {name: at for at, name in enumerate(stream.point_ids)}
    costs = {stop: np.zeros(len(sites)) for stop in route if stop not in points and stop not in sites}
    for point, stop in pairwise(route):
        if point in points and stop in costs:
            costs[stop] += stream.small[points[point], stream.n :]
    return {stop: sites[int(own.argmin())] for stop, own in costs.items()}
