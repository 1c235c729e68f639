"""Why a plan gets no shifts: the trips that do not fit, and what each needs."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from decomp.scheduling.settings import ShiftSettings
from decomp.scheduling.workload import Workload
from swiftcore.errors import listing
from swiftcore.parts import Site


def describe_misfits(workloads: Sequence[Workload], garage: Site, settings: ShiftSettings) -> str:
    """A line for each, the longest first."""
    misfits = sorted((each for workload in workloads for each in _misfits(workload, garage)), key=lambda each: -each[0])
    heading = f"no shift of {settings.hours:g} h from the garage {garage.id} was found for:"
    return "\n  ".join([heading, *(line for _, line in misfits)])


def _misfits(workload: Workload, garage: Site) -> Iterator[tuple[float, str]]:
    """The trips that fit no shift at all, or else those that fit none alone. Grouping cannot fail without some."""
    route, problem = workload.route, workload.problem(garage)
    alone, never_fits = problem.alone(), problem.needs() > problem.limit
    for at in np.flatnonzero(never_fits if never_fits.any() else alone > problem.limit):
        number, stops, end, _ = route.trips[at]
        if math.isfinite(alone[at]):
            need = f"needs {math.ceil(round(alone[at] * 100, 7)) / 100:.2f} h"
        elif math.isinf(problem.hours[0, at]):
            need = "has no road from the garage to a stop at which it can begin"
        else:
            need = f"has no road from {end.id} to the garage"
        way = f"{listing([site.id for site in stops], 3)} to {end.id}"
        yield float(alone[at]), f"{route.waste} {route.trip_word} {number} ({way}) {need}"
