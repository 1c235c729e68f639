"""The parameters of the master. Steps are multiples of the cost that turns on one facility of one stream."""

from dataclasses import dataclass

from swiftcore.parameters.base import Group, parameter


@dataclass(frozen=True, kw_only=True)
class MasterParameters(Group):
    """The table of designs, the tree above it, and the Lagrangian bound of a node."""

    listed_cells: int = parameter(120_000_000, 0, 10**9, "The most bounds, of 8 bytes, in a table of all designs.")
    listed_designs: int = parameter(2000, 0, 100_000, "So few are listed even where cuts cannot be tabulated.")
    proposed: int = parameter(200, 1, 2000, "The lowest designs that the master proposes.")
    current: int = parameter(4, 1, 100, "A batch is valued once one of so many lowest has not seen a cut.")
    valued_points: int = parameter(22_000, 0, 10**6, "The designs of a batch, times a stream's points.")
    headroom: float = parameter(6e-3, 1e-4, 1, "They are valued no further than this share above the batch.")
    kept_cuts: int = parameter(250, 1, 5000, "Price cuts kept for each stream, beside its latest for all designs.")
    megabytes: int = parameter(60, 1, 10_000, "The most room that those take.")
    mixed_cuts: int = parameter(4, 1, 20, "A node is bounded with a weighted mean of so many latest cuts.")
    mixing: float = parameter(0.003, 1e-5, 1, "One that is lower by this share loses weight by the factor e.")
    rounds: int = parameter(40, 2, 1000, "Of ascent at a node. A step of a dive has half as many.")
    root_rounds: int = parameter(200, 1, 5000, "Likewise without a parent's multipliers.")
    first_step: float = parameter(0.01, 1e-4, 1, "The first step at a node.")
    root_step: float = parameter(0.03, 1e-4, 1, "Likewise without a parent's multipliers.")
    last_step: float = parameter(0.0015, 1e-5, 1, "The last step.")
    cold_step: float = parameter(0.15, 0, 1, "The first step of a plant's multipliers that start from nothing.")
    toll_step: float = parameter(0.6, 0.01, 2, "The share of the step for the multipliers of tours.")
    momentum: float = parameter(0.6, 0, 0.9, "The share of the last step that is taken again.")
    softness: float = parameter(4.0, 0.1, 20, "Choices whose costs are closer than so many steps are shared.")
    longest_round: float = parameter(0.012, 1e-4, 1, "Where a round takes more seconds, there are fewer.")
    expansions: int = parameter(40, 0, 10_000, "Of the search for the tours from one first stop.")
    stalled: float = parameter(0.003, 0, 1, "It branches once a cut for each stream lifts the root by a smaller share.")
    branching: float = parameter(0.3, 0.01, 1, "The share of the time for branching.")
    diving: float = parameter(0.05, 0, 0.5, "The share of the time for dives.")
    task_share: float = parameter(0.03, 1e-3, 1, "A task branches for this share of the time so far.")
    freed: int = parameter(4, 1, 20, "Most dives start from a good design, and free up to so many of its facilities.")
    dive_share: float = parameter(0.25, 0.01, 1, "Each step opens at least this share of those still to open.")
