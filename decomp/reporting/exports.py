"""A plan for other programs: route sheets, and GeoJSON."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from decomp.reporting.account import Account, total
from decomp.reporting.map_layout import MapLayout, is_placed
from swiftcore.parts import Site


def route_sheet(account: Account) -> Iterator[Sequence[object]]:
    x, y = ("lon", "lat") if account.instance.coordinates == "lonlat" else ("x", "y")
    yield "waste", "echelon", "trip", "stop", "site", "name", "action", "amount", "on_board", "km", "cost", x, y
    for drive in account.drives:
        for number, (trip, site, action, *figures) in enumerate(drive.stops, start=1):
            yield drive.waste.id, drive.echelon, trip, number, site.id, site.name, action, *figures, site.x, site.y


def geojson(layout: MapLayout) -> dict[str, Any]:
    """A point for each site, and a line for each trip and tour."""
    account, instance, features = layout.account, layout.instance, []

    def add_site(site: Site, kind: str, **properties: object) -> None:
        if is_placed(site):
            features.append(_feature("Point", [site.x, site.y], kind=kind, id=site.id, name=site.name, **properties))

    for point in instance.points:
        add_site(point, "point", **{f"demand_{w.id}": point.demand.get(w.id, 0.0) for w in instance.waste_types})
    for facility in instance.facilities:
        add_site(facility, "facility", chosen=account.is_chosen(facility), cost=facility.cost)
    for plant in instance.plants:
        add_site(plant, "plant", waste=plant.waste, chosen=account.is_chosen(plant), cost=plant.cost)
    for drive in account.drives:
        for trip in drive.trips():
            if all(is_placed(stop.site) for stop in trip):
                ways = [layout.way(tail.site, head.site) for tail, head in pairwise(trip)]
                line = np.vstack([ways[0][:1], *(way[1:] for way in ways)]).tolist()
                ends = {"from": trip[0].site.id, "to": trip[-1].site.id}
                figures = {"km": total([stop.km for stop in trip[1:]]), "cost": sum(stop.cost for stop in trip[1:])}
                own = {"kind": drive.echelon, "waste": drive.waste.id, "trip": trip[-1].trip, "load": trip[-1].amount}
                features.append(_feature("LineString", line, **own, **ends, **figures))
    return {"type": "FeatureCollection", "name": instance.name, "features": features}


def _feature(shape: str, coordinates: list[Any], /, **properties: object) -> dict[str, Any]:
    return {"type": "Feature", "properties": properties, "geometry": {"type": shape, "coordinates": coordinates}}
