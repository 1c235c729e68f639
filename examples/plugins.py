"""A family of cuts, a heuristic and a source of designs, added from outside the package.

mpirun -n 2 python examples/plugins.py [SECONDS]
"""

import sys
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

import decomp
from decomp.extend import ArcSum, Clock, Design, DesignView, Flows, Routes, Row, Stream


class TwoCycles:
    """A point is served once, so a route cannot drive both ways between two points. That holds in every design."""

    name = "two-cycles"

    def separate(self, flows: Flows) -> Iterator[Row]:
        among_points = flows.arcs[: flows.stream.n, : flows.stream.n]
        for a, b in np.argwhere(np.triu(among_points + among_points.T) > 1.001).tolist():
            yield Row.at_most(ArcSum.of([(a, b), (b, a)]), 1)


class TwoOpt:
    """Reverses stretches of a trip for as long as that pays. Its loads stay the same."""

    name = "two-opt"

    def improve(self, stream: Stream, routes: Routes, clock: Clock) -> Routes | None:
        route = np.array(routes.collection)
        for start, end in pairwise(np.flatnonzero(route >= stream.n)):
            while not clock.expired and self._reverse_one(stream, route[start : end + 1]):
                pass
            clock.spend(1e-5 * (end - start) ** 2)  # For runs that are limited by work.
        return routes._replace(collection=tuple(route.tolist()))

    def _reverse_one(self, stream: Stream, trip: np.ndarray) -> bool:
        cost = stream.small[trip[:-1], trip[1:]].sum()
        for first in range(1, len(trip) - 2):
            for stop in range(first + 2, len(trip)):
                tried = np.concatenate([trip[:first], trip[first:stop][::-1], trip[stop:]])
                if stream.small[tried[:-1], tried[1:]].sum() < cost * (1 - 1e-9):
                    trip[:] = tried
                    return True
        return False


class BusiestSites:
    """The facilities that are the nearest to the most waste, with the best plan's plants."""

    name = "busiest sites"
    follows_best = False

    def designs(self, view: DesignView) -> Iterator[Design]:
        if view.best is None or not view.problem.m:
            return
        waste = np.zeros(view.problem.m)
        for stream in view.problem.streams:
            to_facilities = stream.small[: stream.n, stream.n : stream.n + len(waste)]  # Plants may follow them.
            np.add.at(waste, to_facilities.argmin(axis=1), stream.demand)
        busiest = np.argsort(-waste).tolist()
        for count in range(view.opening.most, view.opening.least - 1, -1):
            yield Design(tuple(busiest[:count]), view.best.plants)


def main() -> None:
    from mpi4py import MPI  # This starts MPI, which a program that only imports the plug-ins may not want.

    city = decomp.generate(points=100, facilities=8, types=2, stops_per_trip=(8, 20))
    plugins = decomp.Plugins(cuts=[TwoCycles()], heuristics=[TwoOpt()], designs=[BusiestSites()])
    seconds = float(sys.argv[1]) if len(sys.argv) > 1 else 20.0
    result = decomp.solve(city, plugins=plugins, time_limit=seconds, comm=MPI.COMM_WORLD)
    if MPI.COMM_WORLD.rank == 0:
        print(f"{result.status} on {result.ranks} ranks: cost {result.objective}, bound {result.lower_bound}")
        print(result.reason)
        print("tasks:", dict(Counter(task.kind for task in result.tasks)))


if __name__ == "__main__":
    main()
