"""The garage that a user names: a site's id, or a place of its own."""

import difflib
import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from swiftcore.arrays import Ints
from swiftcore.driving import straight_km
from swiftcore.errors import InputError
from swiftcore.instance import Instance
from swiftcore.parts import Facility, Site
from swiftcore.schema import LARGEST_NUMBER
from swiftcore.streets import Streets

OWN_ID = "garage"
_SWAPPED_KM = 50.0  # A garage this far from every site is taken for a slip, if swapping X and Y brings it nearer.


class Garage(Facility):
    """A garage that is none of the instance's sites."""

    km_to: dict[str, float] = {}  # By site, where only the streets say how far it is.
    km_from: dict[str, float] = {}


def find_garage(instance: Instance, given: str | Sequence[float]) -> Site:
    sites = {site.id: site for site in instance.sites}
    if isinstance(given, str) and given in sites:
        return sites[given]
    if isinstance(given, str) and instance.distances and given in instance.distances.ids:
        return Garage(id=given)
    try:
        x, y = map(float, given.split(",") if isinstance(given, str) else given)
    except (TypeError, ValueError):
        close = difflib.get_close_matches(str(given), sites, n=1)
        hint = f" (did you mean {close[0]!r}?)" if close else ""
        raise InputError(f"garage: {given!r:.60} is neither the id of a site nor X,Y{hint}") from None
    if fault := _fault(instance, x, y):
        raise InputError(f"garage: {x:.10g},{y:.10g} {fault}")
    garage = Garage(id=OWN_ID, name=f"{x:.10g}, {y:.10g}", x=x, y=y)
    return _on_streets(garage, instance.streets, instance.sites) if instance.distances and instance.streets else garage


def _fault(instance: Instance, x: float, y: float) -> str | None:
    if not math.hypot(x, y) <= LARGEST_NUMBER:
        return "is not a place"
    if OWN_ID in (*(site.id for site in instance.sites), *(instance.distances.ids if instance.distances else ())):
        return f"would be called {OWN_ID!r}, which is the id of a site; name that site, or give it another id"
    if instance.distances and not instance.streets:
        return "is not in the instance's table of distances; name a site, or add the garage to the table"
    if instance.coordinates == "lonlat":
        places = np.array([(site.x, site.y) for site in instance.sites if None not in (site.x, site.y)]).reshape(-1, 2)
        away, swapped = straight_km("lonlat", np.array([[x], [y]]), np.array([[y], [x]]), *places.T)
        if abs(x) > 180 or abs(y) > 90 or swapped.min(initial=np.inf) < _SWAPPED_KM < away.min(initial=np.inf):
            return "is no longitude and latitude near the sites; are they swapped?"
    return None


def _on_streets(garage: Garage, streets: Streets, sites: Sequence[Site]) -> Garage:
    """Measure as the instance's own distances were: along the streets, with the straight way to and from them."""
    from decomp.inputs.streets.driving import TOO_FAR_KM, snap, ways  # Its libraries take a while to import.

    placed = [garage, *(site for site in sites if None not in (site.x, site.y))]
    nodes, away = (values.tolist() for values in snap(streets, *np.array([(site.x, site.y) for site in placed]).T))
    if away[0] > TOO_FAR_KM:
        raise InputError(f"garage: {garage.name} is {away[0]:,.0f} km from the nearest of the instance's streets")
    order = np.argsort(-streets.km)  # Of parallel pieces the shortest comes last, and counts.

    def along(tails: Ints, heads: Ints) -> dict[str, float]:
        pieces = dict(zip(zip(tails[order].tolist(), heads[order].tolist()), streets.km[order].tolist()))
        found = ways(streets.replace(tails=tails, heads=heads), ((nodes[0], node) for node in nodes))
        km = {node: sum(pieces[piece] for piece in pairwise(way)) for (_, node), way in found.items()}
        return {site.id: away[0] + km[node] + off for site, node, off in zip(placed, nodes, away) if node in km}

    return garage.replace(km_to=along(streets.tails, streets.heads), km_from=along(streets.heads, streets.tails))
