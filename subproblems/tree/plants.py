"""What a tree at one plant says of the others. A plan's collection can be kept while its plant changes."""

import math
from collections.abc import Iterator

from swiftcore.cuts import DesignCut
from swiftcore.problem import Routes, Stream
from swiftcore.transfer.subsets import Subsets, TourTable


def routes_for_all_plants(stream: Stream, routes: Routes) -> tuple[Routes, ...]:
    moved = (stream.routes(plant, routes.collection, routes.tours) for plant in range(len(stream.plant_ids)))
    return tuple(each for each in moved if math.isfinite(each.cost))


def cuts_for_all_plants(stream: Stream, cut: DesignCut) -> Iterator[DesignCut]:
    """The cut itself, and those that follow from it.

    A plan with another plant becomes one with this plant when its tours are driven from here. So it costs at least
    the cut's bound, plus the least that any tours cost more from the other plant.
    """
    count, plants = len(cut.facilities), range(len(stream.plant_ids))
    changes = TourTable(stream, cut.facilities, plants, Subsets(count, count)).least_changes(cut.plant)
    yield cut
    for plant, change in enumerate(changes.tolist()):
        if plant != cut.plant and (bound := min(cut.bound, stream.ceiling) + change) > 0:
            yield DesignCut(cut.stream, cut.facilities, plant, bound)
