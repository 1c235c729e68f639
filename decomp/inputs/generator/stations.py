"""A synthetic city's real stations: what its sites hold and charge, and the rules that each type is hauled by."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from decomp.inputs.generator import waste
from decomp.inputs.generator.shape import Shape, for_each
from swiftcore.arrays import Floats

_AROUND_AVERAGE = (0.5, 1.5)  # The least and the most that a site's figure is of the one asked for.
_DECIMALS = 6


def rules(shape: Shape) -> dict[str, Any]:
    """Those of the waste types, as arguments of ``from_arrays``."""
    names = [kind.name for kind in waste.kinds_of(shape)]
    return {
        "transfer": dict(zip(names, shape.transfers)),
        "direct": dict(zip(names, shape.hauls_direct)),
        "trips": dict(zip(names, for_each(shape.trips, ["chained"] * shape.types))),
        "frequency": dict(zip(names, for_each(shape.frequency, [1.0] * shape.types))),
    }


def capacities(shape: Shape, loads: list[Floats], random: np.random.Generator) -> dict[str, Floats]:
    """The facilities', by type. They are raised where the waste might not pack, and cannot go straight to a plant."""
    if shape.facility_capacity is None:
        return {}
    sizes = random.uniform(*_AROUND_AVERAGE, shape.facilities)
    shares = for_each(shape.facility_capacity, [1.0] * shape.types)
    always_packs = waste.packing_capacities(shape, loads)
    by_type = {}
    for at, kind in enumerate(waste.kinds_of(shape)):
        least = 0.0 if shape.hauls_direct[at] else always_packs[at]
        by_type[kind.name] = np.ceil(np.maximum(sizes * shares[at] * loads[at].sum(), least))
    return by_type


def charges(shape: Shape, plants: Mapping[str, Floats], random: np.random.Generator) -> dict[str, Any]:
    """The sites' running costs and costs by the unit, as arguments of ``from_arrays``."""

    def around(average: float, count: int) -> Floats:
        return (average * random.uniform(*_AROUND_AVERAGE, count)).round(_DECIMALS)

    arguments: dict[str, Any] = {}
    for key, given in ("running_cost", shape.running_cost), ("cost_per_unit", shape.cost_per_unit):
        of_facility, of_plant = for_each(given, [0.0, 0.0])
        arguments[f"facility_{key}"] = around(of_facility, shape.facilities)
        arguments[f"plant_{key}"] = {name: around(of_plant, len(own)) for name, own in plants.items()}
    return arguments
