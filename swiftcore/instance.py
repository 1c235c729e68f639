"""An instance of the SWIFT model, as users state it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from swiftcore.consistency import find_inconsistency
from swiftcore.errors import InputError
from swiftcore.parts import FIRST_FORMAT, SECOND_FORMAT, InstanceFields, WasteType

PerType = float | Mapping[str, float]
Column = ArrayLike | Sequence[float | None]  # One number for all sites, or one for each.
Columns = Column | Mapping[str, Column]  # For all waste types, or for each.
Labels = str | Iterable[str | None] | None  # One text for all sites, or one for each.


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
        point_group: Labels = None,
        facility_fixed: Labels = None,
        facility_capacity: Columns = np.inf,
        facility_running_cost: Column = 0.0,
        facility_cost_per_unit: Columns = 0.0,
        plant_fixed: Mapping[str, Labels] | None = None,
        plant_running_cost: Columns = 0.0,
        plant_cost_per_unit: Columns = 0.0,
        **fields: Any,
    ) -> Self:
        """Build an instance from rows of (x, y), and from arrays or numbers keyed by waste type.

        Sites are named ``c0``, ``f0`` and ``TYPE-0`` onwards. ``point_…``, ``facility_…`` and ``plant_…`` give a key
        of those sites, as one value or one for each site. A capacity of ``None`` or infinity is no limit.
        ``fields`` takes any other field of an instance, and any of a waste type, as one value or one for each type.
        """
        types = list(demand)
        settings = {"small_capacity": small_capacity, "large_capacity": large_capacity}
        settings |= {key: fields.pop(key) for key in list(fields) if key in WasteType.model_fields}
        for key in WasteType.LATER_KEYS:
            _require_known_types(key, settings.get(key), types)

        point_list = _sites("points", "c", points)
        count = len(point_list)
        loads = {waste: _column(f"demand[{waste!r}]", values, count) for waste, values in demand.items()}
        _assign(point_list, "demand", _by_site(loads, count))
        _assign(point_list, "group", _labels("point_group", point_group, count))

        facility_list = _sites("facilities", "f", facilities)
        count = len(facility_list)
        _assign(facility_list, "cost", _column("facility_cost", facility_cost, count))
        _assign(facility_list, "fixed", _labels("facility_fixed", facility_fixed, count))
        _assign(facility_list, "running_cost", _column("facility_running_cost", facility_running_cost, count))
        _assign(facility_list, "capacity", _by_type("facility_capacity", facility_capacity, types, count, _limits))
        unit_costs = _by_type("facility_cost_per_unit", facility_cost_per_unit, types, count, _unit_costs)
        _assign(facility_list, "cost_per_unit", unit_costs)

        plant_keys = {"fixed": plant_fixed, "running_cost": plant_running_cost, "cost_per_unit": plant_cost_per_unit}
        for key, given in plant_keys.items():
            _require_known_types(f"plant_{key}", given, types)
        plant_keys["cost"] = plant_cost
        return cls.from_dict(
            {
                "coordinates": coordinates,
                "waste_types": [{"id": waste, **_for_type(settings, waste)} for waste in types],
                "points": point_list,
                "facilities": facility_list,
                "plants": [site for waste, places in plants.items() for site in _plants(waste, places, plant_keys)],
                **fields,
            }
        )


def _plants(waste: str, places: ArrayLike, keys: Mapping[str, Any]) -> list[dict[str, Any]]:
    sites = [site | {"waste": waste} for site in _sites(f"plants[{waste!r}]", f"{waste}-", places)]
    for key, given in _for_type(keys, waste).items():
        if given is not None:
            read = _labels if key == "fixed" else _column
            _assign(sites, key, read(f"plant_{key}[{waste!r}]", given, len(sites)))
    return sites


def _require_known_types(place: str, given: object, types: Sequence[str]) -> None:
    if isinstance(given, Mapping) and (unknown := [waste for waste in given if waste not in types]):
        raise InputError(f"{place}: unknown waste type {unknown[0]!r}; the types are {', '.join(map(repr, types))}")


def _for_type(settings: Mapping[str, Any], waste: str) -> dict[str, Any]:
    shared = {key: value for key, value in settings.items() if not isinstance(value, Mapping)}
    return shared | {key: value[waste] for key, value in settings.items() if key not in shared and waste in value}


def _numbers(place: str, values: Column) -> np.ndarray:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{place}: should be an array of numbers ({error})") from None


def _sites(place: str, prefix: str, rows: ArrayLike) -> list[dict[str, Any]]:
    xy = _numbers(place, rows)
    if xy.ndim != 2 or xy.shape[1] != 2:
        raise InputError(f"{place}: should be rows of (x, y), not an array of shape {xy.shape}")
    return [{"id": f"{prefix}{i}", "x": x, "y": y} for i, (x, y) in enumerate(xy.tolist())]


def _column(place: str, values: Column, count: int) -> list[float]:
    column = _numbers(place, values)
    if column.shape not in ((), (count,)):
        raise InputError(f"{place}: should be one number or {count} of them, not an array of shape {column.shape}")
    return np.broadcast_to(column, count).tolist()


def _limits(place: str, values: Column, count: int) -> list[float | None]:
    return [value if value != np.inf and not np.isnan(value) else None for value in _column(place, values, count)]


def _unit_costs(place: str, values: Column, count: int) -> list[float | None]:
    """A cost of 0 is left out, so that an instance without any keeps the first format."""
    return [value or None for value in _column(place, values, count)]


def _labels(place: str, values: Labels, count: int) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values] * count
    labels = list(values)
    if len(labels) != count:
        raise InputError(f"{place}: should be one text or {count} of them, not {len(labels)}")
    return labels


def _by_type(
    place: str, given: Columns, types: Sequence[str], count: int, read: Callable[[str, Column, int], list[Any]]
) -> list[Any]:
    """For each site, one value for all waste types, or a mapping with one for each."""
    _require_known_types(place, given, types)
    if not isinstance(given, Mapping):
        return read(place, given, count)
    return _by_site({waste: read(f"{place}[{waste!r}]", values, count) for waste, values in given.items()}, count)


def _by_site(columns: Mapping[str, Sequence[Any]], count: int) -> list[dict[str, Any]]:
    return [{waste: column[at] for waste, column in columns.items()} for at in range(count)]


def _assign(sites: Sequence[dict[str, Any]], key: str, values: Sequence[Any]) -> None:
    for site, value in zip(sites, values):
        site[key] = value
