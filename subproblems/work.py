"""What the steps of a task count for when a run is limited by work: about their seconds on one core.

These are fits to the benchmark cities. A poor fit makes ranks wait for each other, and never changes what is valid.
"""

import math

from swiftcore.problem import Stream

STEP = 4e-6  # Of annealing.


def of_cheap_cuts(stream: Stream) -> float:
    return 5e-3 + 3e-9 * stream.m * stream.n**2


def of_labelling(labels: int) -> float:
    return 8e-5 + 4e-7 * labels


def of_completion(steps: int) -> float:
    return 8e-5 + 3e-9 * steps


def of_round(stream: Stream, entries: int) -> float:
    """A proximal step that visits this many entries, and setting prices."""
    return 2e-3 + 1e-8 * stream.n**2 + 2.5e-9 * entries


def of_renewal(stream: Stream, entries: int) -> float:
    """Separating rows, and building a matrix with this many entries."""
    return 3e-3 + 4e-5 * stream.n + 1e-8 * entries


def of_arc_step(entries: int) -> float:
    return 6e-5 + 2e-9 * entries


def of_arc_pricing(stream: Stream) -> float:
    return 1e-3 + 3e-6 * stream.n + 4e-9 * stream.n**2


def of_arc_separation(stream: Stream, rows: int) -> float:
    """With building the matrix."""
    return 1e-3 + 1.2e-5 * stream.n + 8e-9 * stream.n * rows


def of_arc_round(stream: Stream) -> float:
    """A guess, for use until one has been measured."""
    return 3e-3 + 4e-5 * stream.n


def of_trip_round(stream: Stream) -> float:
    """A round of a relaxation for all designs. Likewise a guess."""
    return 4.6e-7 * stream.n**1.5 * stream.m * math.sqrt(stream.points_per_trip)


def of_tree_round(stream: Stream) -> float:
    """Setting prices and adding columns, without the LP and the labelling."""
    return 1e-3 + 2e-8 * stream.n**2


def of_inspection(paths: int, nodes_each: float) -> float:
    return 1e-4 + 5e-9 * paths * nodes_each


def of_enumeration(steps: int) -> float:
    return 5e-9 * steps


def of_partitions(facilities: int) -> float:
    return 1e-4 + 2e-9 * 3**facilities


def of_locating(steps: int, entries: int) -> float:
    """A batch of steps in the location model, which read so many entries of its tables."""
    return 5e-5 + 4e-7 * steps + 1.2e-9 * entries


def of_setting_out(stream: Stream) -> float:
    """What a search does before its first step and after its last."""
    return 3e-3 + 2e-5 * stream.n
