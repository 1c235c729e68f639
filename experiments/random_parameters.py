"""Parameters drawn at random within their ranges. No choice of them may lead to a wrong claim."""

import math
from dataclasses import Field, fields
from typing import Any

import numpy as np

from swiftcore.parameters import Parameters

_CHANGED = 0.25  # The share of the parameters that leave their default.


def random_parameters(seed: int) -> Parameters:
    random = np.random.default_rng(seed)
    groups = Parameters.groups().items()
    return Parameters.from_dict(
        {
            name: {each.name: _drawn(each, random) for each in fields(group) if random.random() < _CHANGED}
            for name, group in groups
        }
    )


def _drawn(field: Field[Any], random: np.random.Generator) -> float:
    """Half lie on an end of their range. The others are spread evenly over its orders of magnitude."""
    least, most = field.metadata["least"], field.metadata["most"]
    lowest = least or most / 10_000
    between = math.exp(random.uniform(math.log(lowest), math.log(most)))
    value = min(max([least, most, between, between][random.integers(4)], least), most)
    return round(value) if isinstance(field.default, int) else value
