"""What all nodes of one tree share while a task grows it."""

import math
from collections.abc import Sequence

import numpy as np

from subproblems.cuts import CutFamily
from subproblems.lp import PathList, Pricing, TripProgram
from subproblems.paths import Paths
from subproblems.strategy import has_arc_columns
from swiftcore.arrays import Ints
from swiftcore.clock import Clock
from swiftcore.parameters import Parameters
from swiftcore.problem import OpenSet, Stream
from swiftcore.rows import Row
from swiftcore.solvers import SolverName
from swiftcore.transfer import TransferColumns, transfer_of


def unloading_of(stream: Stream, facilities: OpenSet, tells_unloading: bool, parameters: Parameters) -> OpenSet:
    """As for ``TripProgram``. ``tells_unloading`` asks for all facilities, even if it is all one where loads go."""
    matters = transfer_of(stream).least_tours > 1 or stream.has_unlike_sites or stream.is_closed
    one = tuple(site for site in facilities if stream.is_used[site])[:1]
    unloading = facilities if tells_unloading or matters or not one else one
    return unloading if has_arc_columns(stream, len(unloading), parameters) else ()


class TreeSetting:
    def __init__(
        self,
        stream: Stream,
        transfer: TransferColumns,
        unloading: OpenSet,
        neighbourhoods: Ints | None,
        solver: SolverName,
        parameters: Parameters,
        clock: Clock,
    ) -> None:
        self.stream = stream
        self.transfer = transfer
        self.unloading = unloading
        self.solver = solver
        self.parameters = parameters
        self.clock = clock
        self.families: tuple[CutFamily, ...] = ()  # Beside the built-in ones.
        self.pricing = Pricing(stream, transfer.facilities, neighbourhoods, parameters, clock)
        self.unlisted = math.inf  # The least gap within which trips were too many to list.
        self.arcs = None
        if unloading:
            self.arcs = PathList.of(Paths.of_all_arcs(stream, transfer.facilities, unloading), math.inf)

    def program(self, rows: Sequence[Row]) -> TripProgram:
        sites, plant = self.transfer.facilities, self.transfer.plant
        return TripProgram(self.stream, sites, rows, plant, is_linked=False, unloading=self.unloading)

    def paths_of(self, trips: Ints) -> Paths:
        """The packed trips themselves, or their arcs. Each is there once."""
        paths = Paths.of_trips(trips, self.stream.n)
        if self.arcs:
            tails, heads, path = paths.arcs()
            ends = paths.unloading[path] if len(self.unloading) > 1 else np.full(len(path), self.unloading[0])
            paths = Paths.of_arcs(tails, heads, ends)
        return paths.take(np.sort(np.unique(paths.keys(), return_index=True)[1]))
