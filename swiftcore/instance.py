"""An instance of the SWIFT model, as users state it."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from swiftcore.consistency import find_inconsistency
from swiftcore.errors import InputError
from swiftcore.parts import FIRST_FORMAT, SECOND_FORMAT, InstanceFields, WasteType

PerType = float | Mapping[str, float]


class Instance(InstanceFields):
    """A city: its points, candidate sites, waste types and limits. Fields are those of the JSON format."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if fault := find_inconsistency(self):
            raise ValueError(fault)
        self.__dict__["format"] = SECOND_FORMAT if any(self.used_later_keys()) else FIRST_FORMAT
        return self

    def with_limits(self, budget: float | None, max_facilities: int | None) -> Self:
        """A copy with these limits. ``None`` keeps the instance's own."""
        limits = {"budget": budget, "max_facilities": max_facilities}
        return self.replace(**{name: value for name, value in limits.items() if value is not None})

    @classmethod
    def from_arrays(
        cls,
        *,
        points: ArrayLike,
        demand: Mapping[str, ArrayLike],
        facilities: ArrayLike,
        plants: Mapping[str, ArrayLike],
        small_capacity: PerType,
        large_capacity: PerType,
        facility_cost: ArrayLike = 0.0,
        plant_cost: Mapping[str, ArrayLike] | None = None,
        coordinates: Literal["planar", "lonlat"] = "planar",
        **fields: Any,
    ) -> Self:
        """Build an instance from rows of (x, y), and from arrays or numbers keyed by waste type.

        Sites are named ``c0``, ``f0`` and ``TYPE-0`` onwards. ``fields`` takes any other field of an instance,
        and the rates and unloading costs of a waste type, as one number or one for each type.
        """
        vehicles = {"small_capacity": small_capacity, "large_capacity": large_capacity}
        vehicles |= {key: fields.pop(key) for key in list(fields) if key in WasteType.model_fields}
        sites = _sites("points", "c", points)
        loads = {waste: _column(f"demand[{waste!r}]", values, len(sites)) for waste, values in demand.items()}
        return cls.from_dict(
            {
                "coordinates": coordinates,
                "waste_types": [{"id": waste, **_for_type(vehicles, waste)} for waste in demand],
                "points": [site | {"demand": {w: loads[w][i] for w in loads}} for i, site in enumerate(sites)],
                "facilities": _priced("facility_cost", _sites("facilities", "f", facilities), facility_cost),
                "plants": [
                    site | {"waste": waste}
                    for waste, places in plants.items()
                    for site in _priced(
                        f"plant_cost[{waste!r}]",
                        _sites(f"plants[{waste!r}]", f"{waste}-", places),
                        (plant_cost or {}).get(waste, 0.0),
                    )
                ],
                **fields,
            }
        )


def _for_type(settings: Mapping[str, Any], waste: str) -> dict[str, Any]:
    shared = {key: value for key, value in settings.items() if not isinstance(value, Mapping)}
    return shared | {key: value[waste] for key, value in settings.items() if key not in shared and waste in value}


def _numbers(place: str, values: ArrayLike) -> np.ndarray:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{place}: should be an array of numbers ({error})") from None


def _sites(place: str, prefix: str, rows: ArrayLike) -> list[dict[str, Any]]:
    xy = _numbers(place, rows)
    if xy.ndim != 2 or xy.shape[1] != 2:
        raise InputError(f"{place}: should be rows of (x, y), not an array of shape {xy.shape}")
    return [{"id": f"{prefix}{i}", "x": x, "y": y} for i, (x, y) in enumerate(xy.tolist())]


def _column(place: str, values: ArrayLike, count: int) -> list[float]:
    column = _numbers(place, values)
    if column.shape not in ((), (count,)):
        raise InputError(f"{place}: should be one number or {count} of them, not an array of shape {column.shape}")
    return np.broadcast_to(column, count).tolist()


def _priced(place: str, sites: Sequence[dict[str, Any]], costs: ArrayLike) -> list[dict[str, Any]]:
    return [site | {"cost": cost} for site, cost in zip(sites, _column(place, costs, len(sites)))]
