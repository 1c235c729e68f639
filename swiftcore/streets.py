"""A street network that an instance carries, so that its routes can be drawn. Costs never depend on it."""

from functools import partial
from typing import Annotated, Any, Self

import numpy as np
from pydantic import PlainSerializer, PlainValidator, model_validator

from swiftcore.arrays import Floats, Ints
from swiftcore.schema import ArrayRecord


def _to_vector(kinds: str, values: Any) -> np.ndarray:
    vector = np.array(values if isinstance(values, list | tuple | np.ndarray) else None)
    if vector.ndim != 1 or vector.dtype.kind not in kinds or not np.isfinite(vector).all():
        raise ValueError("should be a list of numbers" if "f" in kinds else "should be a list of whole numbers")
    return vector.astype(float if "f" in kinds else np.int64)


_LISTED = PlainSerializer(lambda vector: vector.tolist(), when_used="json")
Reals = Annotated[Floats, PlainValidator(partial(_to_vector, "fiu")), _LISTED]
Nodes = Annotated[Ints, PlainValidator(partial(_to_vector, "iu")), _LISTED]


class Streets(ArrayRecord):
    """Nodes at (x, y), which are longitude and latitude, and straight one-way pieces of street between them."""

    x: Reals
    y: Reals
    tails: Nodes
    heads: Nodes
    km: Reals

    @model_validator(mode="after")
    def _is_a_graph(self) -> Self:
        if len(self.x) != len(self.y) or not len(self.tails) == len(self.heads) == len(self.km) > 0:
            raise ValueError("x and y should be equally long, and so should tails, heads and km")
        ends = np.concatenate([self.tails, self.heads])
        if ends.min() < 0 or ends.max() >= len(self.x) or self.km.min() < 0:
            raise ValueError(f"tails and heads should be from 0 to {len(self.x) - 1}, and km at least 0")
        return self
