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
from decomp.engine.options import Formulation
from subproblems import chain
from swiftcore.arrays import Floats, Ints
from swiftcore.cuts import OpeningCut
from swiftcore.problem import PROOF_FIT, Problem, Routes
from swiftcore.transfer import Haul, fits, routes_with


class Review(NamedTuple):
    entry: Incumbent | None = None  # The plan, if the solution is one.
    objections: tuple[sparray, Floats] | None = None  # Otherwise, rows that cut it off.
    excluded: float = math.inf  # They may also cut off plans that fit by a rounding error, but none below this cost.


class MonolithModel:
    """With ``lazy``, connectivity is left to ``review``. Otherwise the model is complete."""

    def __init__(self, problem: Problem, opening: OpeningCut, formulation: Formulation, lazy: bool) -> None:
        self.problem, self.builder = problem, Builder()
        add = self.builder
        self.y = add.variables("y", np.arange(problem.m), lower=problem.forced)
        self.routings = [Routing(add, stream, index, self.y) for index, stream in enumerate(problem.streams)]
        add.rows(1, ">=", opening.least, (0, self.y, 1))
        add.rows(1, "<=", opening.most, (0, self.y, 1))
        if math.isfinite(problem.budget):
            # In budgets. A site that costs more than one is ruled out all the same if it counts as two.
            limit = problem.budget * PROOF_FIT
            sites = (self.y, problem.facility_price), *((each.xi, each.stream.plant_price) for each in self.routings)
            shares = ((0, columns, np.where(price > limit, 2.0, price / (limit or 1.0))) for columns, price in sites)
            add.rows(1, "<=", 1, *shares)
        for routing in self.routings:
            (add_big_m_loads if formulation == "paper" else add_load_flows)(routing)
            if not lazy:
                add_commodities(routing)

    def review(self, values: Floats) -> Review:
        """Read a whole-numbered solution. It may be in pieces, or fit a limit only within the solver's tolerance."""
        if cutsets := [row for routing in self.routings for row in violated_cutsets(routing, values)]:
            return Review(objections=self._matrix(cutsets))
        found = [_routes(routing, values) for routing in self.routings]
        facilities = tuple(np.flatnonzero(values[self.y] > 0.5).tolist())
        entry = Incumbent(sum(routes.cost for routes in found), facilities, tuple(found))
        faults, excluded = [], math.inf
        for routing, routes in zip(self.routings, found):
            if not fits(routing.stream, routes):
                faults.append(np.append(routing.x.used, routing.z.used))
                excluded = min(excluded, routes.cost) if fits(routing.stream, routes, PROOF_FIT) else excluded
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
            stream, each = routing.stream, np.arange(self.problem.m)
            first, last = routes.collection[0] - stream.n, routes.collection[-1] - stream.n
            plant = stream.m + routes.plant
            transfer = (plant, *(stop for tour in routes.tours for stop in (*tour, plant)))
            parts += [
                (routing.xi, np.arange(len(routing.xi)) == routes.plant),
                (routing.root, np.arange(len(routing.root)) == first),
                (routing.s, (each == first) & (first != last)),
                (routing.e, (each == last) & (first != last)),
                (routing.x.used, _on(routing.x, routes.collection, len(stream.small))),
                (routing.z.used, _on(routing.z, transfer, len(stream.large))),
            ]
        columns, values = map(np.concatenate, zip(*parts))
        return columns, values.astype(float)


def _routes(routing: Routing, values: Floats) -> Routes:
    """In a connected solution."""
    stream, x, z = routing.stream, *(arcs.where(values[arcs.used] > 0.5) for arcs in (routing.x, routing.z))
    tours = tuple(tour[1:-1] for tour in chain.follow(z.tail, z.head, stream.m))
    collection = chain.chain(chain.follow(x.tail, x.head, stream.n))
    return routes_with(stream, collection, Haul(int(values[routing.xi].argmax()), tours))


def _on(arcs: Arcs, route: tuple[int, ...], nodes: int) -> np.ndarray:
    return np.isin(arcs.tail * nodes + arcs.head, [tail * nodes + head for tail, head in pairwise(route)])
