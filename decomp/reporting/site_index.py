"""What the map's search knows: each site once, and the trips and tours that stop there."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from decomp.reporting.account import Account
from decomp.reporting.drives import Drive
from decomp.reporting.wording import figure
from swiftcore.instance import Instance
from swiftcore.parts import Plant, Point, Site

Demands = dict[str, Counter[str]]  # Of each point together with its parts, by waste type.


def whole_id(site: Site) -> str:
    """A part goes by the point that it was split from."""
    return site.part_of or site.id if isinstance(site, Point) else site.id


def whole_demands(instance: Instance) -> Demands:
    demands: Demands = {}
    for point in instance.points:
        demands.setdefault(whole_id(point), Counter()).update(point.demand)
    return demands


def role(account: Account, site: Site) -> str:
    if isinstance(site, Point):
        return "collection point"
    kind = f"{site.waste} plant" if isinstance(site, Plant) else "facility"
    return f"{kind}, {'chosen' if account.is_chosen(site) else 'not chosen'}"


def site_entries(account: Account, spots: dict[str, list[int]], demands: Demands) -> list[dict[str, Any]]:
    """A plant for several types has one entry, with a role for each."""
    instance = account.instance
    sites: list[Site] = [*instance.facilities, *instance.plants, *instance.points]
    entries: dict[str, dict[str, Any]] = {}
    for site in sites:
        if whole_id(site) == site.id:
            entry = entries.setdefault(site.id, {"id": site.id, "name": site.name, "roles": []})
            entry["at"] = spots.get(site.id)
            entry["roles"].append(role(account, site))
    for name, demand in demands.items():
        amounts = (demand[waste.id] for waste in instance.waste_types)
        entries[name]["amounts"] = [figure(amount) if amount else "" for amount in amounts]
    for point in instance.points:
        if point.part_of:
            entries[point.part_of].setdefault("parts", []).append(point.id)
    return list(entries.values())


def trip_entries(drives: Iterable[Drive], way: Callable[[Sequence[Site]], list[int]]) -> list[dict[str, Any]]:
    """Trips, tours and shuttles, numbered as in the route sheet. ``way`` gives the line through some sites."""
    return [
        {
            "waste": drive.waste.id,
            "echelon": drive.echelon,
            "number": stops[-1].trip,
            "runs": figure(stops[-1].runs, 3) if drive.is_shuttle else None,
            "stops": [whole_id(stop.site) for stop in stops],
            "loaded": [figure(stop.amount) for stop in stops[1:-1]],
            "way": way([stop.site for stop in stops]),
        }
        for drive in drives
        for stops in drive.trips()
    ]
