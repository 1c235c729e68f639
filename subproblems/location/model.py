"""The location model, as its kernels read it. ``zones.py`` says how it is made."""

from typing import NamedTuple

from swiftcore.arrays import Bools, Floats, Ints

HIGHEST_EXPONENT = 300.0  # Of a cost or a toll, so that their product is still a normal number.


class LocationRates(NamedTuple):
    """As in ``LocationParameters``."""

    toll_damping: float
    settled: float
    plant_share: float
    near_move: float
    near_rank: float


class LocationModel(NamedTuple):
    """Its first axis is the waste type. Loads are in large loads."""

    load: Floats  # [type, zone]
    affinity: Floats  # [type, site, zone]: exp(-what the site costs more than the zone's best / softness)
    discount: Floats  # [type, plant, site]: likewise for its unit cost.
    room: Floats  # [type, plant, site]
    plant_cost: Floats  # [type, plant]: with the lowest unit cost for all loads.
    is_direct: Bools  # Then the plant's site follows the facilities, and is like one more tour.
    ceiling: Floats  # More than any plan costs.
    softness: Floats  # Of a zone's choice among tours, as a cost for a large load.
    visit: Floats  # [type, facility]: the least that one more trip to it adds.
    least_trips: Ints
    large: Floats  # [type, node, node]: facilities, then plants.
    least_tours: Ints
    plants: Ints  # Their number.
    plant_price: Floats  # [type, plant]
    price: Floats
    budget: float
    usual_price: float
    is_free: Bools  # Neither forced open nor barred.
    least: int
    most: int
    alike: Ints  # [facility, rank]: the others, by how much alike they serve the zones.
    unit: float  # About what the choice of one facility decides. Temperatures and penalties are multiples of it.
    rates: LocationRates
