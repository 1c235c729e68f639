"""The price cut that any duals of a linked trip LP prove."""

import numpy as np

from subproblems.lp import TripProgram
from subproblems.pricing.neighbourhoods import listed
from subproblems.pricing.pricer import Pricer
from swiftcore.arrays import Floats
from swiftcore.cuts import CutKind, PriceCut, TripWitness
from swiftcore.proof import ROUNDING
from swiftcore.transfer import transfer_of


def price_cut(index: int, program: TripProgram, duals: Floats, tolls: Floats, shortfall: Floats | float) -> PriceCut:
    """It holds only with the shortfall that exact pricing found for these duals.

    No feasible trip has a negative reduced cost once that is added. Summing this over a plan's trips gives the
    inequality of ``PriceCut``: each point earns its dual once, and each added row at least its dual times its
    right-hand side. The tolls are added to ``reach`` and taken off again, so any would do. The unit costs that
    the LP's trips have borne are taken off too.
    """
    stream, layout = program.stream, program.layout
    earned = np.append(duals[: stream.n], duals[layout.added :] * program.rhs[layout.added :])
    leave, reach, touch = (-prices for prices in program.link_prices(duals))
    size = 2 * np.abs(earned).sum() + 2 * np.abs(program.links(duals)).sum() + np.sum(shortfall)
    size += stream.n * np.abs(duals[layout.balance : layout.inflow]).max() + program.size_of_added(duals)
    size += transfer_of(stream).load * tolls.sum() * stream.m + program.unit_cost.max() * stream.demand.sum()
    cut = PriceCut(
        stream=index,
        kind=CutKind.TRIP_LP,
        scope=program.facilities,
        constant=float(earned.sum() - ROUNDING * size),
        leave=leave,
        reach=reach + np.outer(tolls - program.unit_cost, stream.demand) - shortfall,
        touch=touch,
        ends=program.end_prices(duals),
        arrival=duals[layout.arrival : layout.inflow] * stream.needs_trip,
        inflow=tolls,
    )
    return cut.for_closed_trips() if stream.is_closed else cut


def witness_of(program: TripProgram, duals: Floats, pricer: Pricer) -> TripWitness:
    layout, network = program.layout, pricer.network
    active = np.flatnonzero(duals[layout.added :])
    return TripWitness(
        point_duals=duals[: program.stream.n].copy(),
        balance_duals=duals[layout.balance : layout.ends].copy(),
        rows=tuple(program.rows[at] for at in active),
        row_duals=duals[layout.added + active],
        weight=network.load,
        levels=network.capacity,
        neighbours=listed(network, pricer.neighbourhoods),
    )
