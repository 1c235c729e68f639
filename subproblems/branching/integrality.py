"""What is not whole in a solution at one design, and the plan that a whole one stands for."""

import numpy as np

from subproblems.branching.selection import Fraction
from subproblems.chain import follow, pieces, routes_of
from subproblems.cuts.flows import WHOLE, Flows
from swiftcore.arrays import Bools, Floats
from swiftcore.problem import Routes
from swiftcore.rows import ArcSum, Entries, Unloaded

_MOST_EDGES = 20  # That are offered for branching.


def is_whole(flows: Flows) -> bool:
    tours = np.array([value for _, value in _tour_counts(flows)])
    return not (_is_split(flows.arcs).any() or _is_split(flows.unloaded).any() or _is_split(tours).any())


def fractions(flows: Flows) -> list[list[Fraction]]:
    """Families of quantities that should be whole and are not, from coarse to fine, each least whole first."""
    if tours := _split_ones(_tour_counts(flows)):
        return [tours]  # Until the tours are settled, their capacities hardly bind.
    families = [
        _split_ones(_arrivals(flows)),
        _unloadings(flows),
        _split_ones(_edges(flows)),
        _split_ones(_sets(flows)),
    ]
    return [family for family in families if family] or [_split_ones(_single_arcs(flows, _is_split(flows.arcs)))]


def decisions(flows: Flows) -> list[Fraction]:
    """Of whole flows: quantities that are 0 or 1 in every plan, and that at these values leave no other plan."""
    return _single_arcs(flows, flows.arcs > 0.5) + _tour_counts(flows)[1:]


def is_plan(flows: Flows) -> bool:
    """Whether whole flows obey every rule but the capacities. They may not if artificial columns are left."""
    assert flows.tours
    stream, n, driven = flows.stream, flows.stream.n, np.rint(flows.arcs)
    arrivals, departures, opened = driven.sum(axis=0), driven.sum(axis=1), np.array(flows.opened)
    is_served = (arrivals[:n] == 1).all() and (departures[:n] == 1).all()
    if not (is_served and arrivals[n + opened[stream.needs_trip[opened]]].all() and flows.tours.driven()):
        return False
    if stream.is_closed:
        tails, heads = np.nonzero(driven)
        trips = follow(tails, heads, n)
        return sum(len(trip) - 2 for trip in trips if trip[0] == trip[-1]) == n
    return bool(np.abs(arrivals - departures).sum() <= 2 and len(pieces(zip(*np.nonzero(driven)))) == 1)


def routes_in(flows: Flows, fit: float) -> Routes | None:
    """The plan that whole flows stand for, unless it overloads a vehicle."""
    assert flows.tours
    tails, heads = np.nonzero(flows.arcs > 0.5)
    hauls = filter(None, [flows.tours.driven()])
    return min(routes_of(flows.stream, follow(tails, heads, flows.stream.n), hauls, fit), default=None)


def _is_split(values: Floats) -> Bools:
    return np.abs(values - np.rint(values)) > WHOLE


def _split_ones(family: list[Fraction]) -> list[Fraction]:
    split = (each for each in family if abs(each.value - round(each.value)) > WHOLE)
    return sorted(split, key=lambda each: abs(each.value % 1 - 0.5))


def _tour_counts(flows: Flows) -> list[Fraction]:
    assert flows.tours
    return [Fraction(*count) for count in flows.tours.counts()]


def _single_arcs(flows: Flows, chosen: Bools) -> list[Fraction]:
    return [Fraction(ArcSum.of([(a, b)]), flows.arcs[a, b]) for a, b in np.argwhere(chosen).tolist()]


def _arrivals(flows: Flows) -> list[Fraction]:
    """At all facilities together, and at each."""
    n = flows.stream.n
    nodes = [n + facility for facility in flows.opened]
    groups = [nodes, *([node] for node in nodes)]
    return [Fraction(ArcSum.between(range(n), heads), flows.arcs[:, heads].sum()) for heads in groups]


def _unloadings(flows: Flows) -> list[Fraction]:
    """Each split point at the facility that gets most of it. That matters in proportion to its load."""
    facilities, shares = flows.unloaded.argmax(axis=0).tolist(), flows.unloaded.max(axis=0)
    urgency = (0.5 - np.abs(shares - 0.5)) * flows.stream.demand
    points = sorted(np.flatnonzero(_is_split(shares)).tolist(), key=lambda point: -urgency[point])
    return [Fraction(Unloaded((facilities[point],), (point,), (1,)), shares[point]) for point in points]


def _edges(flows: Flows) -> list[Fraction]:
    edges = np.triu(flows.arcs + flows.arcs.T)
    cells = np.argwhere(_is_split(edges))
    least_whole = cells[np.argsort(np.abs(edges[tuple(cells.T)] % 1 - 0.5), kind="stable")[:_MOST_EDGES]]
    return [Fraction(ArcSum.of([(a, b), (b, a)]), edges[a, b]) for a, b in least_whole.tolist()]


def _sets(flows: Flows) -> list[Fraction]:
    """The entries of the sets that have a row."""
    sets = list(dict.fromkeys(row.quantity for row in flows.rows if isinstance(row.quantity, Entries)))
    inside = np.zeros((len(flows.arcs), len(sets)))
    for at, each in enumerate(sets):
        inside[each.nodes, at] = 1.0
    entries = (flows.arcs @ inside * (1 - inside)).sum(axis=0) + flows.starts @ inside[flows.stream.n :]
    return list(map(Fraction, sets, entries.tolist()))
