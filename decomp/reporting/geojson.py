"""A plan as GeoJSON, for a GIS."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from decomp.reporting.account import Account
from decomp.reporting.drives import Drive, Stop, total
from decomp.reporting.map_layout import MapLayout, is_placed
from swiftcore.parts import Facility, Plant, Point, Site

Properties = dict[str, Any]


def geojson(layout: MapLayout) -> dict[str, Any]:
    """A point for each site, and a line for each trip, tour and shuttle."""
    account = layout.account
    features = [_feature("Point", [site.x, site.y], own) for site, own in _sites(account) if is_placed(site)]
    for drive in account.drives:
        for trip in drive.trips():
            if all(is_placed(stop.site) for stop in trip):
                ways = [layout.way(tail.site, head.site) for tail, head in pairwise(trip)]
                line = np.vstack([ways[0][:1], *(way[1:] for way in ways)]).tolist()
                features.append(_feature("LineString", line, _of_trip(account, drive, trip)))
    return {"type": "FeatureCollection", "name": account.instance.name, "features": features}


def _sites(account: Account) -> Iterator[tuple[Site, Properties]]:
    yield from ((site, _of_point(account, site)) for site in account.instance.points)
    yield from ((site, _of_facility(account, site)) for site in account.instance.facilities)
    yield from ((site, _of_plant(account, site)) for site in account.instance.plants)


def _named(kind: str, site: Site) -> Properties:
    return {"kind": kind, "id": site.id, "name": site.name}


def _of_point(account: Account, point: Point) -> Properties:
    own = _named("point", point)
    own |= {f"demand_{waste.id}": point.demand.get(waste.id, 0.0) for waste in account.instance.waste_types}
    if account.has_station_rules:
        own |= {f"to_{stream.waste.id}": stream.destinations.get(point.id) for stream in account.streams}
    return own


def _of_facility(account: Account, facility: Facility) -> Properties:
    own = _named("facility", facility) | {"chosen": account.is_chosen(facility), "cost": facility.cost}
    if account.has_station_rules:
        own["running_cost"] = facility.running_cost
        for stream in account.streams:
            intake = stream.intakes.get(facility.id)
            own[f"load_{stream.waste.id}"] = intake.amount if intake else None
            own[f"fill_{stream.waste.id}"] = intake.fill if intake else None
    return own


def _of_plant(account: Account, plant: Plant) -> Properties:
    own = _named("plant", plant) | {"waste": plant.waste, "chosen": account.is_chosen(plant), "cost": plant.cost}
    if account.has_station_rules:
        own |= {"running_cost": plant.running_cost, "cost_per_unit": plant.cost_per_unit}
    return own


def _of_trip(account: Account, drive: Drive, trip: list[Stop]) -> Properties:
    start, *driven = trip
    end = driven[-1]
    own: Properties = {"kind": drive.echelon, "waste": drive.waste.id, "trip": end.trip, "load": end.amount}
    own |= {"from": start.site.id, "to": end.site.id}
    own |= {"km": total([stop.km for stop in driven]), "cost": sum(stop.cost for stop in driven)}
    if account.has_station_rules:
        own |= {"runs": end.runs, "frequency": drive.waste.frequency}
    return own


def _feature(shape: str, coordinates: list[Any], properties: Properties) -> dict[str, Any]:
    return {"type": "Feature", "properties": properties, "geometry": {"type": shape, "coordinates": coordinates}}
