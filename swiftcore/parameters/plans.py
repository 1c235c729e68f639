"""The parameters of the heuristics that find plans."""

from dataclasses import dataclass

from swiftcore.parameters.base import Group, parameter


@dataclass(frozen=True, kw_only=True)
class SearchParameters(Group):
    """The annealing of one stream's routes. Costs are multiples of ``Stream.cost_scale``."""

    first_heat: float = parameter(0.15, 0.01, 10, "The first temperature of the shortest run. It doubles at each rung.")
    last_heat: float = parameter(2.0, 0.01, 10, "It doubles no further than this. Only long runs recover from heat.")
    coldest: float = parameter(0.05, 1e-3, 1, "The last temperature.")
    points_per_heat: float = parameter(4.0, 1, 100, "Longer trips than this start hotter in proportion.")
    most_heat: float = parameter(6.0, 1, 100, "They start at most this many times as hot.")
    cool: float = parameter(0.5, 0.01, 10, "Below this, a run keeps a start from the LP, and notes the trips it meets.")
    neighbours: int = parameter(64, 1, 500, "Of a point, among which moves look.")
    near_points: int = parameter(20, 1, 500, "A point is offered to the trips of so many neighbours.")
    scan_all: float = parameter(0.2, 0, 1, "On this share of the steps it is offered to every trip with room.")
    removed: float = parameter(10.0, 2, 50, "Points that a step removes on average, and at most from one trip.")
    blink: float = parameter(0.02, 1e-3, 0.2, "The chance that an insertion passes over a trip.")
    reshape: float = parameter(0.4, 0, 0.9, "The share of the steps that begin with a move on whole trips.")
    rebuild: float = parameter(0.25, 0, 1, "The share of those that go on to remove and insert points.")
    detour: float = parameter(10.0, 0.1, 100, "The first penalty for overloading a tour by a full trip.")
    fitting_share: float = parameter(0.3, 0.05, 0.95, "Penalties adapt until this share of the steps fits.")
    transfer_penalty: float = parameter(3.0, 0.1, 100, "The least penalty in choosing tours, in detours.")
    plants_tried: int = parameter(4, 1, 200, "The plants whose tours are improved.")
    held_share: float = parameter(0.65, 0, 1, "For this part of a run, it stays with what has changed at its start.")
    recombined: float = parameter(3.0, 0.5, 50, "Trips for each point that go into the set partitioning.")


@dataclass(frozen=True, kw_only=True)
class LocationParameters(Group):
    """The model that screens designs. Costs are multiples of what the choice of one facility decides."""

    least_zones: int = parameter(64, 1, 1000, "A stream's points form at least so many zones.")
    zones_per_facility: int = parameter(6, 0, 50, "They form at least so many for each open facility.")
    softness: float = parameter(0.15, 0.01, 1, "Of a zone's choice, in differences between its two nearest facilities.")
    toll_damping: float = parameter(0.6, 0.1, 1, "Of a Newton step on the tolls.")
    settled: float = parameter(2e-4, 1e-6, 0.1, "They are left once a step promises less.")
    facility_share: float = parameter(0.15, 0.01, 1, "The share of the moves that change facilities.")
    plant_share: float = parameter(0.05, 0.01, 1, "The share of the others that change a plant.")
    near_move: float = parameter(0.7, 0, 1, "The chance that a move's second facility is much like its first.")
    near_rank: float = parameter(0.25, 0.01, 1, "The chance that it is each of the most alike in turn.")
    hot: float = parameter(0.3, 1e-3, 10, "The first temperature of a wide search. For tours alone it is a tenth.")
    cold: float = parameter(0.005, 1e-4, 1, "The last temperature.")
    wide_steps: int = parameter(100, 1, 10_000, "For each possible swap of facilities, in a wide search.")
    local_steps: int = parameter(5, 1, 1000, "Likewise in a local one.")
    transfer_steps: int = parameter(30, 1, 1000, "For each stop, in a search of tours alone.")
    kept: int = parameter(24, 1, 200, "The designs that a search returns.")
