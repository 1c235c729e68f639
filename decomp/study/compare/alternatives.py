"""The designs that a comparison sets beside the best: their names, and the instance that fixes each."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from decomp.inputs.fixing import SiteNames, fix_sites, plants_by_type, sites_named
from swiftcore.checker import FIT
from swiftcore.errors import InputError
from swiftcore.instance import Instance
from swiftcore.parts import Facility, Plant

BEST = "best"
FOLDER_NAME = re.compile(r"\w([\w -]{0,58}\w)?")
_RESERVED = re.compile(rf"{BEST}|(runner-up|earlier)-\d+|con|prn|aux|nul|(com|lpt)\d")  # The last are Windows' own.


def runner_up_name(place: int) -> str:
    return f"runner-up-{place}"


class Alternative(NamedTuple):
    instance: Instance  # With its sites fixed, and any limit that it exceeds lifted.
    exceeds: tuple[str, ...]  # Those limits. If there are none, each of its plans is a plan of the original instance.

    @classmethod
    def of(cls, instance: Instance, sites: Collection[Facility | Plant]) -> "Alternative":
        """Open exactly these facilities. A waste type without a plant among the sites keeps its choice."""
        facilities = [site.id for site in instance.facilities if site in sites]
        others = [site.id for site in instance.facilities if site not in sites]
        plants = [f"{site.id}:{site.waste}" for site in sites if isinstance(site, Plant)]
        fixed = fix_sites(instance, open=facilities + plants, close=others)
        exceeds = []
        if instance.budget is not None and _least_spent(fixed) > instance.budget * FIT:
            fixed = fixed.replace(budget=None)
            exceeds.append("budget")
        if instance.max_facilities is not None and len(facilities) > instance.max_facilities:
            fixed = fixed.replace(max_facilities=None)
            exceeds.append("max_facilities")
        before, after = _candidates(instance), _candidates(fixed)
        if any(site.fixed not in (None, changed.fixed) for site, changed in zip(before, after)):
            exceeds.append("fixed")
        return cls(fixed, tuple(exceeds))


def named_alternatives(instance: Instance, designs: Mapping[str, SiteNames]) -> dict[str, Alternative]:
    if not isinstance(designs, Mapping):
        raise InputError(f"designs: should map names to lists of ids, not be a {type(designs).__name__}")
    alternatives: dict[str, Alternative] = {}
    for name, names in designs.items():
        place = f"design {name!r}"
        if not (isinstance(name, str) and FOLDER_NAME.fullmatch(name)):
            raise InputError(f"{place}: names a folder, so use up to 60 letters, digits, spaces, '-' and '_'")
        if _RESERVED.fullmatch(name.casefold()) or name.casefold() in map(str.casefold, alternatives):
            raise InputError(f"{place}: this name is taken; choose another")
        sites = sites_named(instance, names, place)
        plants_by_type(sites, place)  # Refuses two for one type.
        alternatives[name] = Alternative.of(instance, sites)
    return alternatives


def _candidates(instance: Instance) -> list[Facility | Plant]:
    return [*instance.facilities, *instance.plants]


def _least_spent(instance: Instance) -> float:
    """On the facilities that are fixed open, and on each type's cheapest plant among those that it may have."""
    spent = sum(site.cost for site in instance.facilities if site.fixed == "open")
    for waste in instance.waste_types:
        plants = instance.plants_of(waste)
        allowed = [site for site in plants if site.fixed == "open"] or [site for site in plants if not site.fixed]
        spent += min((site.cost for site in allowed), default=0.0)
    return spent
