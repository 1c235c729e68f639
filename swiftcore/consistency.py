"""What must hold between the fields of an instance."""

from collections.abc import Iterator
from itertools import chain
from typing import get_args

from swiftcore.parts import InstanceFields, Plant, Site, Vehicle


def find_inconsistency(instance: InstanceFields) -> str | None:
    """Return the first fault, with its place, or ``None``."""
    checks = _empty_lists, _ids, _waste, _stations, _geography
    return next(chain.from_iterable(check(instance) for check in checks), None)


def _places(instance: InstanceFields) -> Iterator[tuple[str, Site]]:
    for kind in ("points", "facilities", "plants"):
        for i, site in enumerate(getattr(instance, kind)):
            yield f"{kind}[{i}] (id {site.id!r})", site


def _empty_lists(instance: InstanceFields) -> Iterator[str]:
    for kind in ("waste_types", "points", "facilities"):
        if not getattr(instance, kind):
            yield f"{kind}: the list is empty"


def _ids(instance: InstanceFields) -> Iterator[str]:
    names = [waste.id for waste in instance.waste_types]
    for i, name in enumerate(names):
        if names.index(name) < i:
            yield f"waste_types[{i}]: duplicate id {name!r}"
    seen: dict[str, list[tuple[str, Site]]] = {}
    for place, site in _places(instance):
        for earlier_place, earlier in seen.setdefault(site.id, []):
            if not (isinstance(site, Plant) and isinstance(earlier, Plant) and site.waste != earlier.waste):
                yield f"{place}: duplicate id, already used by {earlier_place}"
            elif (site.x, site.y) != (earlier.x, earlier.y):
                yield f"{place}: the same plant has other coordinates at {earlier_place}"
        seen[site.id].append((place, site))


def _waste(instance: InstanceFields) -> Iterator[str]:
    names = [waste.id for waste in instance.waste_types]
    for place, site in _places(instance):
        for name in [site.waste] if isinstance(site, Plant) else getattr(site, "demand", ()):
            if name not in names:
                yield f"{place}: unknown waste type {name!r}; the types are {', '.join(map(repr, names))}"
    for i, waste in enumerate(instance.waste_types):
        if not instance.plants_of(waste):
            yield f"waste_types[{i}] (id {waste.id!r}): no plant treats this type; add a plant or remove the type"
        if not any(point.demand.get(waste.id) for point in instance.points):
            yield f"waste_types[{i}] (id {waste.id!r}): no point has waste of this type; add some or remove the type"


def _stations(instance: InstanceFields) -> Iterator[str]:
    names = [waste.id for waste in instance.waste_types]
    for i, facility in enumerate(instance.facilities):
        for key, given in (("capacity", facility.capacity), ("cost_per_unit", facility.cost_per_unit)):
            for name in sorted(set(given).difference(names)) if isinstance(given, dict) else ():
                yield (
                    f"facilities[{i}].{key} (id {facility.id!r}): unknown waste type {name!r}; "
                    f"the types are {', '.join(map(repr, names))}"
                )
    for i, waste in enumerate(instance.waste_types):
        if waste.direct and waste.transfer != "shuttle":
            yield f"waste_types[{i}].direct (id {waste.id!r}): needs `transfer` to be 'shuttle'"
        fixed = [at for at, plant in enumerate(instance.plants) if (plant.waste, plant.fixed) == (waste.id, "open")]
        if len(fixed) > 1:
            first, second = (instance.plants[at].id for at in fixed[:2])
            yield (
                f"plants[{fixed[1]}].fixed (id {second!r}): {first!r} is fixed open for {waste.id} too, "
                f"and a type has one plant; free one of them"
            )
    ids = {point.id for point in instance.points if point.part_of is None}
    for i, point in enumerate(instance.points):
        if point.part_of is not None and point.part_of not in ids:
            yield f"points[{i}].part_of (id {point.id!r}): {point.part_of!r} is no point, or is itself a part"


def _geography(instance: InstanceFields) -> Iterator[str]:
    measured: set[str] = set()
    for i, waste in enumerate(instance.waste_types):
        for vehicle in get_args(Vehicle):
            own = getattr(waste, f"{vehicle}_costs")
            needed = [site.id for site in instance.sites_of(waste, vehicle)]
            table = own or instance.distances
            if table is None:
                measured.update(needed)
                continue
            listed = set(table.ids)
            if absent := [name for name in needed if name not in listed]:
                place = f"waste_types[{i}].{vehicle}_costs" if own else "distances"
                yield f"{place}.ids: lacks {absent[0]!r}" + (f" and {len(absent) - 1} more" if absent[1:] else "")
    if measured and instance.coordinates is None:
        yield "coordinates: this key is required without a distance table; give 'planar' (km) or 'lonlat'"
    if instance.streets is not None and instance.coordinates != "lonlat":
        yield "streets: need `coordinates` to be 'lonlat'"
    for place, site in _places(instance):
        if site.x is None or site.y is None:
            if site.id in measured:
                yield f"{place}: needs x and y, because no table gives its distances"
        elif instance.coordinates == "lonlat" and (abs(site.x) > 180 or abs(site.y) > 90):
            yield f"{place}: ({site.x}, {site.y}) is no (longitude, latitude); are they swapped, or planar?"
