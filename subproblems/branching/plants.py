"""What a tree at one plant says of the others. A plan's collection can be kept while its plant changes."""

import math
from collections.abc import Iterator

from swiftcore.cuts import DesignCut
from swiftcore.problem import Routes, Stream
from swiftcore.transfer import Haul, fits, routes_with, transfer_of


def routes_for_all_plants(stream: Stream, routes: Routes) -> tuple[Routes, ...]:
    hauls = (Haul(plant, routes.tours) for plant in range(len(stream.plant_ids)))
    moved = (routes_with(stream, routes.collection, haul) for haul in hauls)
    return tuple(each for each in moved if math.isfinite(each.cost) and fits(stream, each))


def cuts_for_all_plants(stream: Stream, cut: DesignCut) -> Iterator[DesignCut]:
    """The cut itself, and those that follow from it.

    A plan with another plant becomes one with this plant when its tours are driven from here. So it costs at least
    the cut's bound, plus the least that any tours cost more from the other plant.
    """
    yield cut
    for plant, change in enumerate(transfer_of(stream).least_changes(cut.facilities, cut.plant).tolist()):
        if plant != cut.plant and (bound := min(cut.bound, stream.ceiling) + change) > 0:
            yield DesignCut(cut.stream, cut.facilities, plant, bound)
