"""Fixing sites open or closed by their names: an id, or ``id:type`` for one listing of a plant."""

import difflib
from collections.abc import Iterable

from swiftcore.errors import InputError, listing
from swiftcore.instance import Instance
from swiftcore.parts import Facility, Plant

SiteNames = str | Iterable[str]  # One name, or several.


def fix_sites(instance: Instance, *, open: SiteNames = (), close: SiteNames = ()) -> Instance:
    """A copy with these facilities and plants fixed, whatever the instance says of them.

    A plant's id stands for all its listings, and ``k0:paper`` for one. A plant that is opened takes the place of one
    that the instance fixes open for the same type.
    """
    opened = sites_named(instance, open, "open")
    closed = sites_named(instance, close, "close")
    if both := [site.id for site in opened if site in closed]:
        raise InputError(f"open and close: both name {both[0]!r}")
    if not (opened or closed):
        return instance
    plant_of = plants_by_type(opened, "open")

    def fixed(site: Facility | Plant) -> Facility | Plant:
        if site in opened:
            return site.replace(fixed="open")
        if site in closed:
            return site.replace(fixed="closed")
        if isinstance(site, Plant) and site.fixed == "open" and site.waste in plant_of:
            return site.replace(fixed=None)
        return site

    return instance.replace(facilities=[*map(fixed, instance.facilities)], plants=[*map(fixed, instance.plants)])


def has_fixed_sites(instance: Instance) -> bool:
    return any(site.fixed for site in instance.facilities) or any(site.fixed for site in instance.plants)


def sites_named(instance: Instance, names: SiteNames, place: str) -> list[Facility | Plant]:
    """``place`` starts the message of an error."""
    known: dict[str, list[Facility | Plant]] = {site.id: [site] for site in instance.facilities}
    for plant in instance.plants:
        known.setdefault(plant.id, []).append(plant)
    ids = list(known)
    for plant in instance.plants:
        known.setdefault(f"{plant.id}:{plant.waste}", [plant])
    if not isinstance(names, Iterable):
        raise InputError(f"{place}: should be a list of ids, not {names!r}")
    sites = []
    for name in [names] if isinstance(names, str) else names:
        if not isinstance(name, str):
            raise InputError(f"{place}: an id should be text, not {name!r}")
        found = known.get(name) or known.get(name.strip())
        if not found:
            nearest = _nearest(name, list(known) if ":" in name else ids)
            raise InputError(f"{place}: {name!r} is no facility or plant; the nearest ids are {nearest}")
        sites += found
    return sites


def plants_by_type(sites: Iterable[Facility | Plant], place: str) -> dict[str, str]:
    """The id of each waste type's plant among these sites."""
    chosen: dict[str, str] = {}
    for site in sites:
        if isinstance(site, Plant) and chosen.setdefault(site.waste, site.id) != site.id:
            raise InputError(
                f"{place}: {chosen[site.waste]!r} and {site.id!r} both treat {site.waste}, and a type has one plant; "
                f"name one listing of a plant as ID:TYPE"
            )
    return chosen


def _nearest(name: str, ids: list[str]) -> str:
    def likeness(other: str) -> float:
        return difflib.SequenceMatcher(None, name.casefold(), other.casefold()).ratio()

    return listing([repr(each) for each in sorted(ids, key=likeness, reverse=True)[:3]])
