"""Puts road costs on an instance's data, from a street network or from a table, and says what is missing."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from decomp.engine.limits import MOST_POINTS
from decomp.inputs.city.roads import RoadTable
from decomp.inputs.streets import read_streets
from decomp.inputs.streets.driving import street_distances
from decomp.inputs.streets.pieces import Box
from swiftcore.arrays import Bools, Floats
from swiftcore.driving import straight_km
from swiftcore.errors import InputError, listing
from swiftcore.instance import Instance

MOST_ROAD_SITES = MOST_POINTS + 2000  # Their distances are a full matrix.
_WRONG_UNIT = 30.0  # Roads are never this many times longer or shorter than straight lines, on the whole.
_SITES_SAMPLED = 200

_log = logging.getLogger(__name__)

Data = dict[str, Any]  # In the shape of the JSON format.


def site_rows(data: Data, place: object) -> list[Data]:
    sites = list({site["id"]: site for kind in ("points", "facilities", "plants") for site in data[kind]}.values())
    if len(sites) > MOST_ROAD_SITES:
        raise InputError(f"{place}: roads between {len(sites):,} sites are over the limit of {MOST_ROAD_SITES:,}")
    return sites


def on_streets(instance: Instance, path: Path) -> Instance:
    """A copy whose distances are those of the street network."""
    return Instance.from_dict(with_streets(instance.replace(streets=None).to_dict(), path))


def with_streets(data: Data, path: Path) -> Data:
    sites = site_rows(data, path)
    if data.get("coordinates") != "lonlat" or not all("x" in site for site in sites):
        raise InputError(f"{path}: a street network needs the latitude and longitude of every site, or an EPSG code")
    ids, (x, y) = [site["id"] for site in sites], np.array([(site["x"], site["y"]) for site in sites]).T
    whole = read_streets(path, Box.around(x, y))
    try:
        streets, km = street_distances(whole, ids, x, y)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return data | {"distances": {"ids": ids, "km": km}, "streets": streets}


def with_road_table(data: Data, roads: RoadTable, drop_cut_off: bool) -> Data:
    sites = site_rows(data, roads.place)
    ids = np.array([site["id"] for site in sites], dtype=object)
    if roads.is_km:
        _require_km(roads, sites, data.get("coordinates"))
    kinds = np.searchsorted(np.cumsum([len(data["points"]), len(data["facilities"])]), np.arange(len(ids)), "right")
    # The small vehicle drives among points and facilities, and the large one among facilities and plants.
    driven = (np.abs(kinds[:, None] - kinds) < 2) & (kinds[:, None] + kinds < 4) & ~np.eye(len(ids), dtype=bool)
    has_road = driven & np.isfinite(roads.values)
    cut_off = ~has_road.any(axis=0) | ~has_road.any(axis=1)
    if cut_off.all():
        raise InputError(f"{roads.place}: has no road both to and from any site; do its ids match the sites'?")
    if cut_off.any():
        fate = "are left out" if drop_cut_off else "cannot be served or used (`drop_cut_off = true` leaves them out)"
        _log.warning(
            "%s: no road leads to or from these, so they %s: %s", roads.place, fate, listing(list(ids[cut_off]), 20)
        )
    _report_missing(roads.place, ids, driven & ~has_road & ~cut_off & ~cut_off[:, None], has_road)
    kept = ~(cut_off & drop_cut_off)
    names, values = ids[kept].tolist(), roads.values[np.ix_(kept, kept)]
    gone = set(ids[~kept])
    data = data | {
        kind: [site for site in data[kind] if site["id"] not in gone] for kind in ("points", "facilities", "plants")
    }
    if roads.is_km:
        return data | {"distances": {"ids": names, "km": values}}
    return data | {"waste_types": [_with_costs(waste, names, values) for waste in data["waste_types"]]}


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


def _require_km(roads: RoadTable, sites: list[Data], coordinates: str | None) -> None:
    placed = np.flatnonzero(["x" in site for site in sites])
    placed = placed[:: 1 + len(placed) // _SITES_SAMPLED]
    x, y = np.array([(sites[at]["x"], sites[at]["y"]) for at in placed]).reshape(-1, 2).T
    straight, road = straight_km(coordinates, x[:, None], y[:, None], x, y), roads.values[np.ix_(placed, placed)]
    usable = (straight > 0) & np.isfinite(road) & (road > 0)
    ratio = float(np.median(road[usable] / straight[usable])) if usable.any() else 1.0
    if not 1 / _WRONG_UNIT < ratio < _WRONG_UNIT:
        likely = (
            "its values are metres or times; name the column so, or set `unit`" if ratio > 1 else "x and y are metres"
        )
        raise InputError(f"{roads.place}: as km, its roads are {ratio:,.4g} times the straight lines; perhaps {likely}")
