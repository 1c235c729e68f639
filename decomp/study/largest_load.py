"""How far a scenario or a sample may raise one point's waste."""

import math

from swiftcore.instance import Instance
from swiftcore.parts import WasteType


def largest_load(instance: Instance, waste: WasteType) -> float:
    """The most that one visit can take: it must fit the small vehicle, and a site where that unloads."""
    limits = [waste.small_capacity]
    if waste.transfer == "tours":  # A shuttle divides a facility's load among trailers.
        limits.append(waste.large_capacity)
    if not waste.direct:
        capacities = [site.capacity_for(waste) for site in instance.facilities if site.fixed != "closed"]
        limits.append(max(filter(None, capacities), default=math.inf))
    return min(limits)
