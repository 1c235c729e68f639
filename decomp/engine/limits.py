"""The sizes that can be solved. Larger instances are refused before anything is built."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from decomp.engine.options import Options
from swiftcore.errors import InputError
from swiftcore.instance import Instance

MOST_POINTS = 10_000  # Of one waste type. Arc costs are dense matrices.
MOST_FACILITIES = 200  # Pricing tries pairs of them.
MOST_PLANTS = 200  # Of one waste type.

_BYTES_PER_ARC = 24  # The costs of every stream, and the search's copies.
_WORKING_BYTES_PER_ARC = 64  # Of the largest stream, while it is priced.
_MILP_BYTES_PER_ARC = 6000  # About 12 non-zeros, each held many times over by a solver.


def require_room(instance: Instance, options: Options, scenarios: int = 1) -> None:
    facilities = sum(facility.fixed != "closed" for facility in instance.facilities)
    if facilities > MOST_FACILITIES:
        raise InputError(f"facilities: {facilities} candidates are over the limit of {MOST_FACILITIES}; close some")
    arcs = []
    for waste in instance.waste_types:
        points, plants = len(instance.points_of(waste)), len(instance.plants_of(waste))
        if points > MOST_POINTS:
            raise InputError(
                f"points: {points} have {waste.id}, over the limit of {MOST_POINTS} for one type; "
                f"merge neighbouring points, or split the city"
            )
        if plants > MOST_PLANTS:
            raise InputError(f"plants: {plants} candidates for {waste.id} are over the limit of {MOST_PLANTS}")
        if all(plant.fixed == "closed" for plant in instance.plants_of(waste)):
            raise InputError(f"plants: every plant for {waste.id} is fixed closed; free at least one")
        arcs.append((points + facilities) ** 2)
    needed, memory = _BYTES_PER_ARC * sum(arcs) * scenarios + _WORKING_BYTES_PER_ARC * max(arcs), _memory()
    advice = "merge neighbouring points, or " + ("split the city" if scenarios == 1 else "take fewer scenarios")
    if options.method == "milp":
        needed, advice = _MILP_BYTES_PER_ARC * sum(arcs), "the benders method needs far less"
    if needed > memory:
        raise InputError(
            f"points: the {options.method} method would need about {needed / 1e9:.1f} GB for "
            f"{sum(arcs) * scenarios:,} arcs, and this machine has {memory / 1e9:.1f} GB; {advice}"
        )


def _memory() -> float:
    """Physical memory, or the limit of a container or a batch job if that is lower."""
    try:
        memory = float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    except (AttributeError, ValueError):
        return float("inf")
    return min([memory, *cgroup_limits(Path("/proc/self/cgroup"), Path("/sys/fs/cgroup"))])


def cgroup_limits(listing: Path, mount: Path) -> Iterator[int]:
    """On memory, of this process's cgroups and of all above them, in versions 1 and 2."""
    lines = ["0::/"]
    with suppress(OSError):
        lines += listing.read_text().splitlines()
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if not controllers or "memory" in controllers.split(","):
            own, name = Path(group.lstrip("/")), "memory.limit_in_bytes" if controllers else "memory.max"
            for folder in (own, *own.parents):
                with suppress(OSError, ValueError):  # "max" is no limit.
                    yield int((mount / controllers / folder / name).read_text())
