"""Puts road costs on an instance's data, from a street network or from a table, and says what is missing."""

import logging
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from decomp.engine.limits import MOST_POINTS
from decomp.inputs.city.project import Roads
from decomp.inputs.city.roads.checks import check_values
from decomp.inputs.city.roads.sites import RoadSites, RoadTable
from decomp.inputs.city.vocabulary import SITE_TABLES, Data
from decomp.inputs.files import InputFile, naming
from decomp.inputs.streets import read_streets
from decomp.inputs.streets.driving import street_distances
from decomp.inputs.streets.limits import ANY_LORRY, Vehicle
from decomp.inputs.streets.pieces import Box
from swiftcore.arrays import Bools, Floats
from swiftcore.errors import InputError, listing
from swiftcore.instance import Instance

MOST_ROAD_SITES = MOST_POINTS + 2000  # Their distances are a full matrix.

_log = logging.getLogger(__name__)


def site_list(data: Data, place: object, shared: Mapping[str, str]) -> RoadSites:
    sites = RoadSites(data, shared)
    if len(sites) > MOST_ROAD_SITES:
        raise InputError(f"{place}: roads between {len(sites):,} sites are over the limit of {MOST_ROAD_SITES:,}")
    return sites


def on_streets(instance: Instance, path: Path, vehicle: Vehicle = ANY_LORRY) -> Instance:
    """A copy whose distances are those of the street network."""
    return Instance.from_dict(with_streets(instance.replace(streets=None).to_dict(), path, vehicle))


def with_streets(data: Data, file: Path | InputFile, vehicle: Vehicle) -> Data:
    sites = site_list(data, file, {})
    if sites.coordinates != "lonlat" or np.isnan(sites.x).any():
        raise InputError(f"{file}: a street network needs the latitude and longitude of every site, or an EPSG code")
    whole = read_streets(file, Box.around(sites.x, sites.y), vehicle)
    with naming(file):
        streets, km = street_distances(whole, sites.ids, sites.x, sites.y)
    return data | {"distances": {"ids": sites.ids, "km": km}, "streets": streets}


def with_road_table(data: Data, sites: RoadSites, roads: RoadTable, source: Roads) -> Data:
    check_values(roads, sites, source)
    ids, kinds, drop_cut_off = np.array(sites.ids, dtype=object), sites.kinds, source.drop_cut_off
    # The small vehicle drives among points and facilities, and the large one among facilities and plants.
    driven = (np.abs(kinds[:, None] - kinds) < 2) & (kinds[:, None] + kinds < 4) & ~np.eye(len(ids), dtype=bool)
    takes_direct_haul = _takes_direct_haul(data, sites)
    direct_haul = np.outer(kinds == 0, takes_direct_haul)
    driven |= direct_haul | direct_haul.T
    has_road = driven & np.isfinite(roads.values)
    cut_off = ~has_road.any(axis=0) | ~has_road.any(axis=1)
    if cut_off.all():
        raise InputError(f"{roads.place}: has no road both to and from any site; do its ids match the sites'?")
    islands = _away_from(has_road, kinds == 0, (kinds == 1) | takes_direct_haul) & ~cut_off
    has_points_left = (~(cut_off | islands))[kinds == 0].any()
    if drop_cut_off and not has_points_left:
        raise InputError(f"{roads.place}: no road joins any point to a facility, in both directions")
    fate = "are left out" if drop_cut_off else "cannot be served or used"
    if has_points_left and not drop_cut_off:
        fate += " (`drop_cut_off = true` leaves them out)"
    for group, cause in (cut_off, "leads to or from these"), (islands, "joins these to a facility, there and back"):
        if group.any():
            _log.warning("%s: no road %s, so they %s: %s", roads.place, cause, fate, listing(list(ids[group]), 20))
    _report_missing(roads.place, ids, driven & ~has_road & ~cut_off & ~cut_off[:, None], has_road)
    kept = ~((cut_off | islands) & drop_cut_off)
    names, values = ids[kept].tolist(), np.nan_to_num(roads.values[np.ix_(kept, kept)] * (roads.km or 1.0), nan=np.inf)
    gone = set(ids[~kept])
    data = data | {kind: [site for site in data[kind] if site["id"] not in gone] for kind in SITE_TABLES}
    if roads.km:
        return data | {"distances": {"ids": names, "km": values}}
    return data | {"waste_types": [_with_costs(waste, names, values) for waste in data["waste_types"]]}


def _takes_direct_haul(data: Data, sites: RoadSites) -> Bools:
    """For each site, whether it is a plant at which a small vehicle may unload."""
    types = {waste["id"] for waste in data["waste_types"] if waste["direct"]}
    plants = {plant["id"] for plant in data["plants"] if plant["waste"] in types}
    return np.array([site in plants for site in sites.ids])


def _away_from(has_road: Bools, is_point: Bools, ends_trips: Bools) -> Bools:
    """The points that no way leads to from a site where trips end, or from which none leads to one."""
    is_away = np.zeros(len(is_point), dtype=bool)
    for roads in has_road, has_road.T:
        reached = newly = ends_trips
        while newly.any():
            newly = roads[newly].any(axis=0) & is_point & ~reached
            reached = reached | newly
        is_away |= is_point & ~reached
    return is_away


def _with_costs(waste: Data, ids: list[str], values: Floats) -> Data:
    """The table is not in km, so it must not be reported as such. Rates are then per unit of the table."""
    for vehicle in ("small", "large"):
        cost = np.multiply(
            values, waste.get(f"{vehicle}_cost_per_km", 1.0), out=values.copy(), where=np.isfinite(values)
        )
        waste = waste | {f"{vehicle}_costs": {"ids": ids, "cost": cost}}
    return waste


def _report_missing(place: str, ids: np.ndarray, missing: Bools, has_road: Bools) -> None:
    if count := int(missing.sum()):
        tails, heads = np.nonzero(missing)
        pairs = ", ".join(f"{ids[tail]} to {ids[head]}" for tail, head in zip(tails[:5], heads[:5]))
        hint = "" if (has_road & has_road.T).any() else "; if each road runs both ways, set `two_way = true`"
        _log.warning("%s: %s pairs are missing and count as no road, such as %s%s", place, f"{count:,}", pairs, hint)
