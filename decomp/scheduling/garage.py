"""The garage that a user names: a site's id, or a place of its own."""

import difflib
import math
from collections.abc import Sequence

import numpy as np

from swiftcore.driving import straight_km
from swiftcore.errors import InputError
from swiftcore.instance import Instance
from swiftcore.parts import Facility, Site
from swiftcore.schema import LARGEST_NUMBER

OWN_ID = "garage"
_SWAPPED_KM = 50.0  # A garage this far from every site is taken for a slip, if swapping X and Y brings it nearer.


class Garage(Facility):
    """A garage that is none of the instance's sites."""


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
    return Garage(id=OWN_ID, x=x, y=y)


def _fault(instance: Instance, x: float, y: float) -> str | None:
    if not math.hypot(x, y) <= LARGEST_NUMBER:
        return "is not a place"
    if any(site.id == OWN_ID for site in instance.sites):
        return f"would be called {OWN_ID!r}, which is the id of a site; name that site, or give it another id"
    if instance.distances and not instance.streets:
        return "is not in the instance's table of distances; name a site, or add the garage to the table"
    if instance.coordinates == "lonlat":
        places = np.array([(site.x, site.y) for site in instance.sites if None not in (site.x, site.y)]).reshape(-1, 2)
        away, swapped = straight_km("lonlat", np.array([[x], [y]]), np.array([[y], [x]]), *places.T)
        if abs(x) > 180 or abs(y) > 90 or swapped.min(initial=np.inf) < _SWAPPED_KM < away.min(initial=np.inf):
            return "is no longitude and latitude near the sites; are they swapped?"
    return None
