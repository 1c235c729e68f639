"""The parameters of the Benders loop's schedule."""

import math
from dataclasses import dataclass

from swiftcore.parameters.base import Group, parameter


@dataclass(frozen=True, kw_only=True)
class ScheduleParameters(Group):
    """How the workers' time is shared between plans and bounds, and among designs."""

    least_plan_share: float = parameter(0.2, 0.01, 0.5, "The least of the time before the polish that plans get.")
    most_plan_share: float = parameter(0.75, 0.5, 0.95, "The most that they get.")
    idle_share: float = parameter(0.05, 0.01, 0.5, "Plans get this while they gain nothing, and bounds in `search`.")
    recent: float = parameter(0.6, 0.1, 0.9, "Gains count since their work had this share of its effort.")
    lasting_gain: float = parameter(0.3, 0.01, 1, "The share of a search's gain that the polish would not find anyway.")
    trusted_share: float = parameter(0.15, 0, 1, "Bounds have this share of all the time before their gains count.")
    slice_seconds: float = parameter(5.0, 0.1, 3600, "A task pauses after this long.")
    slice_share: float = parameter(0.05, 0, 1, "It runs for this share of the time so far, if that is more.")
    longest_task: float = parameter(0.1, 0.01, 1, "The share of the time limit that one task may take.")
    team_share: float = parameter(0.8, 0, 1, "Of the workers beyond two for each stream, for teams that share pricing.")
    largest_team: int = parameter(8, 1, 64, "In workers.")
    polish: float = parameter(0.22, 0.01, 0.5, "The last share of the limit is the polish. Twice that if bounds stall.")
    search_polish: float = parameter(0.6, 0.01, 0.9, "Likewise in `search`.")
    polish_gain: float = parameter(7e-5, 0, 1e-2, "What e times as long a polish takes off, by the root of the points.")
    polish_of_gap: float = parameter(0.15, 0, 1, "It takes off no more than this share of the gap.")
    early_polish: float = parameter(0.02, 0, 0.5, "A short one comes early if a plan so much cheaper ends the run.")
    tail: float = parameter(0.025, 0, 0.1, "The share of the limit that it leaves for the designs next to the best.")
    improving: float = parameter(0.08, 0.01, 0.5, "Of the time of a search, for recombining and for each heuristic.")
    screening: float = parameter(0.15, 0.01, 1, "Of the time of routing, for each kind of search of designs.")
    agreements: int = parameter(2, 1, 20, "Wide ones end once so many have ended at the best design known.")
    noise: float = parameter(0.0025, 1e-5, 0.1, "The share of a plan's cost that a short search cannot tell apart.")
    first_steps: int = parameter(30, 1, 1000, "Steps for each point in a design's first search.")
    least_steps: int = parameter(2000, 1, 100_000, "The fewest steps of a search.")
    rung_factor: int = parameter(4, 2, 10, "Each rung of successive halving is this many times as long.")
    promotion: float = parameter(0.12, 0.001, 1, "A design within this share of the best goes on. Each rung halves it.")
    change_price: float = parameter(0.01, 0, 1, "What opening or closing a facility adds to routes, as a share.")


@dataclass(frozen=True, kw_only=True)
class StagesParameters(Group):
    """What the cuts of each stage target, and when it ends. A cycle is some rounds of pricing, and separation."""

    trip_promise: float = parameter(20.0, 0, 1e9, "The higher, the sooner a stream leaves the arc LP for the trip LP.")
    broad_cycles: int = parameter(3, 1, 50, "Of a cut for all designs, and of a stream's first LP.")
    narrow_cycles: int = parameter(4, 1, 50, "Of a cut for similar designs.")
    short_cycles: int = parameter(2, 1, 50, "Of one for the master's mix, for similar tours, or for a small stream.")
    refined_cycles: int = parameter(8, 1, 50, "Of one for tours that are the lowest again.")
    broad_targets: int = parameter(48, 1, 200, "Designs that a cut for all designs targets.")
    broad_gain: float = parameter(0.5, 0.05, 1, "Such cuts end once one closes less of its stream's gap.")
    drawn_targets: int = parameter(16, 1, 200, "Designs that are drawn from the master's mix.")
    similar_designs: int = parameter(20, 1, 100, "Designs that a later cut targets.")
    narrowing: int = parameter(5, 2, 100, "They are so many times fewer each time that one is the lowest again.")
    similar_tours: int = parameter(7, 1, 50, "Sets of tours that share a cut.")
    window: float = parameter(0.25, 0.01, 1, "All targets are within this share of the gap of the lowest.")
    widest_scope: int = parameter(4, 0, 50, "They have at most so many facilities between them that it has not.")
    subset_rows: float = parameter(3.0, 0, 20, "For each trip, at first.")
    labelling_share: float = parameter(0.6, 0, 1, "They adapt, so that labelling takes this share of a refined cut,")
    subset_share: float = parameter(0.035, 0, 1, "or that cut this share of all cuts' time.")
    stalled: float = parameter(2e-4, 0, 0.1, "A tree takes over once two refined cuts add a smaller share to a bound.")
    tree_reach: float = parameter(1.5, 0, 1000, "Or after two, if its gap is no more than so many cost scales.")
    first_solves: int = parameter(100, 1, 10_000, "LPs in a tree's first task. They double with each further one.")
    most_solves: int = parameter(1500, 1, 10**6, "They double no further than this.")

    @property
    def few_designs(self) -> int:
        """Those of the second cut for a design."""
        return math.ceil(self.similar_designs / self.narrowing)
