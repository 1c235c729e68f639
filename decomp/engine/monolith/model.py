"""The monolithic MILP, and the translation between its solutions and routes."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import sparray, vstack

from decomp.engine.incumbents import Incumbent
from decomp.engine.monolith.builder import Builder, Term
from decomp.engine.monolith.connectivity import add_commodities, violated_cutsets
from decomp.engine.monolith.loads import add_big_m_loads, add_load_flows
from decomp.engine.monolith.routing import Arcs, Routing
from decomp.engine.monolith.stations import add_stations
from decomp.engine.options import Formulation
from subproblems import chain
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.cuts import OpeningCut
from swiftcore.problem import PROOF_FIT, OpenSet, Problem, Routes, Stream
from swiftcore.transfer import Haul, fits, routes_with, transfer_of


class Review(NamedTuple):
    entry: Incumbent | None = None  # The plan, if the solution is one.
    objections: tuple[sparray, Floats] | None = None  # Otherwise, rows that cut it off.
    excluded: float = math.inf  # They may also cut off plans that fit by a rounding error, but none below this cost.


class MonolithModel:
    """With ``lazy``, connectivity is left to ``review``. Otherwise the model is complete.

    Plans that cost more than ``cutoff`` may be left out.
    """

    def __init__(
        self, problem: Problem, opening: OpeningCut, formulation: Formulation, lazy: bool, cutoff: float = math.inf
    ) -> None:
        self.problem = problem
        self.builder = add = Builder(cutoff)
        running_cost = np.sum([stream.running_cost for stream in problem.streams], axis=0)
        self.y = add.variables("y", np.arange(problem.m), cost=running_cost, lower=problem.forced)
        self.routings = [Routing(add, stream, index, self.y) for index, stream in enumerate(problem.streams)]
        if problem.m:
            add.rows(1, ">=", opening.least, (0, self.y, 1))
            add.rows(1, "<=", opening.most, (0, self.y, 1))
        if math.isfinite(problem.budget):
            # In budgets. A site that costs more than one is ruled out all the same if it counts as two.
            limit = problem.budget * PROOF_FIT
            sites = (self.y, problem.facility_price), *((each.xi, each.stream.plant_price) for each in self.routings)
            shares = ((0, columns, np.where(price > limit, 2.0, price / (limit or 1.0))) for columns, price in sites)
            add.rows(1, "<=", 1, *shares)
        add_loads = add_big_m_loads if formulation == "paper" else add_load_flows
        for routing in self.routings:
            unloaded = add_loads(routing)
            add_stations(routing, unloaded)
            if not lazy:
                add_commodities(routing)

    def review(self, values: Floats) -> Review:
        """Read a whole-numbered solution. It may be in pieces, or fit a limit only within the solver's tolerance."""
        if cutsets := [row for routing in self.routings for row in violated_cutsets(routing, values)]:
            return Review(objections=self._matrix(cutsets))
        facilities = tuple(np.flatnonzero(values[self.y] > 0.5).tolist())
        found = [_routes(routing, facilities, values) for routing in self.routings]
        entry = Incumbent(sum(routes.cost for routes in found), facilities, tuple(found))
        faults = []  # Each lists columns that must not all keep their value of 1.
        excluded = math.inf
        for routing, routes in zip(self.routings, found):
            stream = routing.stream
            if not fits(stream, routes):
                # A shuttle's plant decides what a site can take. Tours name their plant.
                transfer = routing.xi if stream.shuttles else routing.z.used
                faults.append(np.append(routing.x.used, transfer))
                if fits(stream, routes, PROOF_FIT):
                    excluded = min(excluded, _cost_at_any_design(stream, routes))
            elif stream.is_closed and not _all_trips_return(stream, routes):
                faults.append(routing.x.used)
        if not self.problem.affords(entry.design):
            faults.append(np.concatenate([self.y, *(routing.xi for routing in self.routings)]))
        if not faults:
            return Review(entry)
        chosen = [columns[values[columns] > 0.5] for columns in faults]
        return Review(None, self._matrix([(1 - len(columns), [(0, columns, -1)]) for columns in chosen]), excluded)

    def _matrix(self, rows: Sequence[tuple[float, list[Term]]]) -> tuple[sparray, Floats]:
        return vstack([self.builder.matrix(1, *terms) for _, terms in rows]), np.array([rhs for rhs, _ in rows])

    def start(self, entry: Incumbent) -> tuple[Ints, Floats]:
        """A plan, as values for every binary variable.

        Given fewer, HiGHS would complete them with a MILP, and report that MILP's bounds as if they were the model's.
        """
        parts = [(self.y, np.isin(np.arange(self.problem.m), entry.facilities))]
        for routing, routes in zip(self.routings, entry.routes):
            parts += _binaries(routing, routes)
        columns, values = map(np.concatenate, zip(*parts))
        columns, once = np.unique(columns, return_index=True)  # A stream's served sites may be y itself.
        return columns, values[once].astype(float)


def _binaries(routing: Routing, routes: Routes) -> list[tuple[Ints, Bools]]:
    """The columns of one stream, and their values."""
    stream = routing.stream
    first = routes.collection[0] - stream.n
    last = routes.collection[-1] - stream.n
    ends = np.arange(len(routing.s))
    plant = routing.plants[routes.plant]
    tours = transfer_of(stream).driven(routes.tours)
    transfer = (plant, *(stop for tour in tours for stop in (*tour, plant)))
    return [
        (routing.xi, np.arange(len(routing.xi)) == routes.plant),
        (routing.served, np.isin(routing.sites, routes.collection)),
        (routing.root, np.arange(len(routing.root)) == first),
        (routing.s, (ends == first) & (first != last)),
        (routing.e, (ends == last) & (first != last)),
        (routing.x.used, _on(routing.x, routes.collection, len(stream.small))),
        (routing.z.used, _on(routing.z, transfer, len(stream.large))),
    ]


def _routes(routing: Routing, facilities: OpenSet, values: Floats) -> Routes:
    """In a connected solution."""
    stream = routing.stream
    x, z = (arcs.where(values[arcs.used] > 0.5) for arcs in (routing.x, routing.z))
    trips = chain.follow(x.tail, x.head, stream.n)
    collection = sum(trips, ()) if stream.is_closed else chain.chain(trips)
    driven = [tour[1:-1] for tour in chain.follow(z.tail, z.head, stream.candidates)]
    alone = [(facility,) for facility in facilities if not stream.needs_trip[facility]]
    return routes_with(stream, collection, Haul(int(values[routing.xi].argmax()), (*driven, *alone)))


def _cost_at_any_design(stream: Stream, routes: Routes) -> float:
    """The least that a plan with these arcs and this plant costs. It might close a facility that no tour visits."""
    return routes_with(stream, routes.collection, Haul(routes.plant, transfer_of(stream).driven(routes.tours))).cost


def _all_trips_return(stream: Stream, routes: Routes) -> bool:
    """Along a long trip, the solver's tolerances could add up to the number of another site."""
    return all(trip[0] == trip[-1] for trip in chain.trips_of(routes.collection, stream.n))


def _on(arcs: Arcs, route: tuple[int, ...], nodes: int) -> Bools:
    return np.isin(arcs.tail * nodes + arcs.head, [tail * nodes + head for tail, head in pairwise(route)])
