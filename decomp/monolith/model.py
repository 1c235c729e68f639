"""The monolithic MILP, and the translation between its solutions and routes."""

import math
from itertools import pairwise

import numpy as np
from scipy.sparse import sparray, vstack

from decomp.ledger import Entry
from decomp.monolith.builder import Builder
from decomp.monolith.connectivity import add_commodities, violated_cutsets
from decomp.monolith.loads import add_big_m_loads, add_load_flows
from decomp.monolith.routing import Arcs, Routing
from decomp.options import Formulation
from subproblems.chain import follow, routes_of
from swiftcore.arrays import Floats, Ints
from swiftcore.cuts import OpeningCut
from swiftcore.problem import PROOF_FIT, Problem, Routes


class MonolithModel:
    """With ``lazy``, connectivity is left to ``objections``. Otherwise the model is complete."""

    def __init__(self, problem: Problem, opening: OpeningCut, formulation: Formulation, lazy: bool) -> None:
        self.problem, self.builder = problem, Builder()
        add = self.builder
        self.y = add.variables("y", np.arange(problem.m), lower=problem.forced)
        self.routings = [Routing(add, stream, index, self.y) for index, stream in enumerate(problem.streams)]
        add.rows(1, ">=", opening.least, (0, self.y, 1))
        add.rows(1, "<=", opening.most, (0, self.y, 1))
        if math.isfinite(problem.budget):
            plants = ((0, routing.xi, routing.stream.plant_price) for routing in self.routings)
            add.rows(1, "<=", problem.budget * PROOF_FIT, (0, self.y, problem.facility_price), *plants)
        for routing in self.routings:
            (add_big_m_loads if formulation == "paper" else add_load_flows)(routing)
            if not lazy:
                add_commodities(routing)

    def objections(self, values: Floats) -> tuple[sparray, Floats] | None:
        """Rows that cut off a solution that is no plan: it is in pieces, or a load fits only by tolerance."""
        found = [row for routing in self.routings for row in violated_cutsets(routing, values)]
        for routing, routes in zip(self.routings, [] if found else self.routes(values)):
            if routes is None:
                driven = np.concatenate([arcs.used[values[arcs.used] > 0.5] for arcs in (routing.x, routing.z)])
                found.append((1 - len(driven), [(0, driven, -1)]))
        if not found:
            return None
        return vstack([self.builder.matrix(1, *terms) for _, terms in found]), np.array([rhs for rhs, _ in found])

    def start(self, entry: Entry) -> tuple[Ints, Floats]:
        """A plan, as values for every binary variable.

        Given fewer, HiGHS would complete them with a MILP, and report that MILP's bounds as if they were the model's.
        """
        parts = [(self.y, np.isin(np.arange(self.problem.m), entry.facilities))]
        for routing, routes in zip(self.routings, entry.routes):
            stream, each = routing.stream, np.arange(self.problem.m)
            first, last = routes.collection[0] - stream.n, routes.collection[-1] - stream.n
            parts += [
                (routing.xi, np.arange(len(routing.xi)) == routes.plant),
                (routing.root, np.arange(len(routing.root)) == first),
                (routing.s, (each == first) & (first != last)),
                (routing.e, (each == last) & (first != last)),
                (routing.x.used, _on(routing.x, routes.collection, len(stream.small))),
                (routing.z.used, _on(routing.z, stream.transfer(routes.plant, routes.tours), len(stream.large))),
            ]
        columns, values = map(np.concatenate, zip(*parts))
        return columns, values.astype(float)

    def routes(self, values: Floats) -> list[Routes | None]:
        """Each stream's routes in a connected solution; ``None`` where only the solver's tolerance lets a load fit."""
        found = []
        for routing in self.routings:
            stream, x, z = routing.stream, *(arcs.where(values[arcs.used] > 0.5) for arcs in (routing.x, routing.z))
            tours = tuple(tour[1:-1] for tour in follow(z.tail, z.head, stream.m))
            transfer = int(values[routing.xi].argmax()), tours
            found.append(min(routes_of(stream, follow(x.tail, x.head, stream.n), [transfer]), default=None))
        return found


def _on(arcs: Arcs, route: tuple[int, ...], nodes: int) -> np.ndarray:
    return np.isin(arcs.tail * nodes + arcs.head, [tail * nodes + head for tail, head in pairwise(route)])
