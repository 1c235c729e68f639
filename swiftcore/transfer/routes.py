"""Each stream's transfer rule, and whole routes under it."""

import math
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from swiftcore.arrays import Floats
from swiftcore.checker import FIT
from swiftcore.cuts import PriceCut
from swiftcore.problem import Routes, Stream
from swiftcore.transfer.assignment import points_value
from swiftcore.transfer.rule import Haul, Transfer
from swiftcore.transfer.shuttles import ShuttleTransfer
from swiftcore.transfer.tours import TourTransfer

_rules: WeakKeyDictionary[Stream, Transfer] = WeakKeyDictionary()


def transfer_of(stream: Stream) -> Transfer:
    if stream not in _rules:
        rule = ShuttleTransfer if stream.shuttles else TourTransfer
        _rules[stream] = rule(replace(stream))  # A rule that held its own key would keep it for ever.
    return _rules[stream]


def routes_with(stream: Stream, collection: tuple[int, ...], haul: Haul) -> Routes:
    """Put a cost on routes. It is infinite if they lack a road, or unload at another plant."""
    nodes = np.array(collection)
    tails, heads = nodes[:-1], nodes[1:]
    is_driven = (np.minimum(tails, heads) < stream.n) | (not stream.is_closed)
    cost = stream.small[tails[is_driven], heads[is_driven]].sum() + transfer_of(stream).cost(haul)
    cost += _loads(stream, collection)[1] @ stream.unit_cost[haul.plant]
    plants = nodes[nodes >= stream.n + stream.candidates] - stream.n - stream.candidates
    return Routes(float(cost) if (plants == haul.plant).all() else math.inf, haul.plant, collection, haul.tours)


def fits(stream: Stream, routes: Routes, fit: float = FIT) -> bool:
    """Whether nothing is overloaded. Loads are added in driving order, exactly as the checker adds them.

    Another order of the same trips and tours may round otherwise. A proof allows for that with ``PROOF_FIT``.
    """
    trips, stock = _loads(stream, routes.collection)
    has_room = trips.max() <= stream.trip_capacity * FIT and (stock <= stream.room[routes.plant] * fit).all()
    return bool(has_room) and transfer_of(stream).fits(stock, routes.tours, fit)


def _loads(stream: Stream, collection: tuple[int, ...]) -> tuple[Floats, Floats]:
    """On arriving at each site of the route, and in all at each site."""
    stops = np.array(collection[1:])
    unloads = stops >= stream.n
    trips = np.bincount(np.cumsum(unloads)[~unloads], stream.demand[stops[~unloads]], np.count_nonzero(unloads))
    return trips, np.bincount(stops[unloads] - stream.n, trips, stream.m)


def value_at(stream: Stream, cut: PriceCut, haul: Haul) -> float:
    """The cut's bound on the stream with this haul."""
    transfer, groups = transfer_of(stream), stream.groups(haul.tours, haul.plant)
    fixed = cut.fixed_part(tuple(site for group in groups for site in group)) + min(transfer.cost(haul), stream.ceiling)
    return fixed + points_value(stream, transfer.load, cut, groups, haul.plant)
