"""Each stream's transfer rule, and whole routes under it."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from swiftcore.checker import FIT
from swiftcore.problem import Routes, Stream
from swiftcore.transfer.rule import Haul, Transfer
from swiftcore.transfer.tours import TourTransfer

_rules: WeakKeyDictionary[Stream, Transfer] = WeakKeyDictionary()


def transfer_of(stream: Stream) -> Transfer:
    if stream not in _rules:
        _rules[stream] = TourTransfer(replace(stream))  # A rule that held its own key would keep it for ever.
    return _rules[stream]


def routes_with(stream: Stream, collection: tuple[int, ...], haul: Haul) -> Routes:
    """Put a cost on routes."""
    cost = stream.small[collection[:-1], collection[1:]].sum() + transfer_of(stream).cost(haul)
    return Routes(float(cost), haul.plant, collection, haul.tours)


def fits(stream: Stream, routes: Routes, fit: float = FIT) -> bool:
    """Whether no vehicle is overloaded. Loads are added in driving order, exactly as the checker adds them.

    Another order of the same trips and tours may round otherwise. A proof allows for that with ``PROOF_FIT``.
    """
    stops = np.array(routes.collection[1:])
    unloads = stops >= stream.n
    trips = np.bincount(np.cumsum(unloads)[~unloads], stream.demand[stops[~unloads]])
    stock = np.bincount(stops[unloads] - stream.n, trips, stream.m)
    return bool(trips.max() <= stream.trip_capacity * FIT) and transfer_of(stream).fits(stock, routes.tours, fit)
