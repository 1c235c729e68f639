"""What the rules of real stations change in the proof of any cut."""

from collections.abc import Iterator

from swiftcore.arrays import Floats
from swiftcore.cuts import PriceCut
from swiftcore.problem import Stream


def rule_faults(stream: Stream, cut: PriceCut, arrival_duals: Floats) -> Iterator[str]:
    if arrival_duals[~stream.needs_trip].any():
        yield "it counts on a trip to a site that needs none"
    if stream.is_closed and (cut.ends > 0).any():
        yield "it has a price for the ends of a route, which closed trips do not form"


def tables_to_compare(
    stream: Stream, leave: Floats, reach: Floats, proven_leave: Floats, proven_reach: Floats
) -> list[tuple[str, Floats, Floats]]:
    """Each with its name, its claim and what is proven. On closed trips only their sum counts."""
    if stream.is_closed:
        return [("leaving and reaching", leave + reach, proven_leave + proven_reach)]
    return [("leaving", leave, proven_leave), ("reaching", reach, proven_reach)]
