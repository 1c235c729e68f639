"""Where a stream's trip LP stands between two tasks."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from subproblems.cuts.capacity import entry_row
from subproblems.cuts.combs import comb_row
from subproblems.lp import BlendRows, TripProgram
from subproblems.lp.matrix import LEAVE, REACH
from subproblems.paths import Paths
from subproblems.relaxation.cheap import degree_cut
from swiftcore.arrays import Floats, Ints
from swiftcore.cuts import PriceCut
from swiftcore.parameters import Parameters
from swiftcore.problem import Stream
from swiftcore.rows import Comb, Entries, Row, Subset
from swiftcore.transfer import transfer_of


class Progress(NamedTuple):
    trips: Ints  # Packed.
    values: Floats
    duals: Floats  # Of a linked ``TripProgram`` with these rows.
    rows: tuple[Row, ...]  # They hold in every design.
    tolls: Floats  # For a unit of load at each facility.
    neighbourhoods: Ints | None
    steps: int

    @property
    def row_duals(self) -> Floats:
        return self.duals[len(self.duals) - len(self.rows) :]


def with_unit_costs(cut: PriceCut, stream: Stream, plant: int) -> PriceCut:
    """As a linked LP counts them. It only steers."""
    return replace(cut, reach=cut.reach + np.outer(stream.extra_unit_cost(plant), stream.demand))


def far_prices(radial: PriceCut, opened: int, parameters: Parameters) -> Floats:
    """[point, facility]: what unloading there is to cost beyond the point's dual, unless pricing objects.

    The LP's own duals would be the same at all facilities that it has no use for. Other tours could then send their
    overloads anywhere for nothing. So these rise with the radial prices, beyond the likely open facilities.
    """
    own, m = parameters.relaxation, len(radial.reach)
    near = np.sort(radial.reach, axis=0)[min(m - 1, int(own.far_beyond * m / opened))]
    return own.far_share * np.maximum(0.0, radial.reach - near).T


def first_progress(stream: Stream, blend: BlendRows, radial: PriceCut, parameters: Parameters) -> Progress:
    """Start from the radial prices, cut off where every design of the blend has a facility."""
    program = TripProgram(stream, tuple(range(stream.m)), (), blend.plant, is_linked=True)
    duals = np.zeros(program.layout.size)
    for kind, table in ((LEAVE, radial.leave), (REACH, radial.reach)):
        farthest = np.max([table[list(share.facilities)].min(axis=0) for share in blend.shares], axis=0)
        program.links(duals)[:, :, kind] = np.maximum(0.0, farthest - table).T
        duals[: stream.n] += farthest
    reach = program.links(duals)[:, :, REACH]
    reach -= blend.far_prices * (reach == 0)
    degree = degree_cut(stream, 0)
    duals[: stream.n] += parameters.relaxation.degree_share * (degree.leave.min(axis=0) + degree.reach.min(axis=0))
    return Progress(Paths.none().nodes, np.zeros(0), duals, (), np.zeros(stream.m), None, 0)


def merged(latest: Progress, others: Iterable[Progress], n: int) -> Progress:
    """The latest, with the trips and the rows that the others had in use.

    Their subset rows are left out, since labels have room for only so many.
    """
    trips, rows = Paths.of_trips(latest.trips, n), list[Row]()
    for other in others:
        used = Paths.of_trips(other.trips, n).take(np.flatnonzero(other.values > 0))
        trips = trips.joined(used.take(np.flatnonzero(~np.isin(used.keys(), trips.keys()))))
        rows += (row for row, dual in zip(other.rows, other.row_duals) if dual > 0)
    known = set(latest.rows)
    added = tuple(row for row in dict.fromkeys(rows) if row not in known and not isinstance(row.quantity, Subset))
    return latest._replace(
        trips=trips.nodes,
        values=np.append(latest.values, np.zeros(trips.size - len(latest.values))),
        duals=np.append(latest.duals, np.zeros(len(added))),
        rows=latest.rows + added,
    )


def carried(progress: Progress, source: Stream, stream: Stream) -> Progress:
    """To another scenario of the same waste type: the trips that still fit, and the duals at its scale of costs.

    Only rows that can be derived again for its loads are kept.
    """
    trips = Paths.of_trips(progress.trips, stream.n)
    fitting = np.flatnonzero(trips.loads(stream) <= stream.trip_load)
    rows = [_derived_again(row, stream) for row in progress.rows]
    is_kept = np.append(np.ones(len(progress.duals) - len(rows), bool), np.array([*map(bool, rows)], bool))
    ratio = stream.cost_scale / source.cost_scale
    return progress._replace(
        trips=trips.take(fitting).nodes,
        values=progress.values[fitting],
        duals=progress.duals[is_kept] * ratio,
        rows=tuple(filter(None, rows)),
        tolls=progress.tolls * ratio * transfer_of(source).load / transfer_of(stream).load,
    )


def _derived_again(row: Row, stream: Stream) -> Row | None:
    match row.quantity:
        case Entries(nodes) if min(nodes, default=stream.n) < stream.n:
            return entry_row(stream, nodes)
        case Comb():
            return comb_row(stream, row.quantity)
        case Subset():
            return Row.at_most(row.quantity, row.quantity.most)
    return None
