"""Split the gap of a finished run into its parts, by stream.

Each stream is held at the plan's design, and is searched and bounded further. Parts are in percent of the whole cost,
and add up to the gap. A part is negative where the run did better than this command does in its time.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np

import decomp
from decomp.engine.incumbents import routes_in
from decomp.engine.state import RunState
from decomp.store import checkpoint
from decomp.store.fingerprint import fingerprint
from decomp.store.folder import CHECKPOINT, PLAN
from experiments.output import markdown_table
from subproblems import Progress, RelaxTask, SearchTask, Target, run_task, strategy_of
from swiftcore.clock import Clock
from swiftcore.parameters import Parameters
from swiftcore.problem import OpenSet, Problem, Routes
from swiftcore.transfer import Haul, value_at

_ROUNDS, _SUBSETS_PER_TRIP, _HEAT = 24, 4, 2.0


class Parts(NamedTuple):
    search: float  # What a longer search takes off the plan.
    relaxation: float  # From there down to the trip LP with the plan's own tours.
    tours: float  # From there down to the run's bound at this design, which covers all tours and plants.


def parts_of(
    problem: Problem, index: int, routes: Routes, progress: Progress | None, bound: float, seconds: float
) -> Parts:
    stream, parameters = problem.streams[index], Parameters()
    facilities = routes.facilities
    searching = SearchTask(index, facilities, (routes.plant,), routes, 1 << 60, _HEAT, seed=0)
    best = min([routes, *run_task(problem, searching, parameters, Clock(seconds)).routes])
    haul, plant = Haul(best.plant, best.tours), stream.like_plant(best.plant)
    rows = (
        0
        if strategy_of(stream, parameters).has_long_trips
        else int(_SUBSETS_PER_TRIP * stream.n / stream.points_per_trip)
    )
    lp, clock = 0.0, Clock(seconds)
    while not clock.expired and lp < best.cost * (1 - 1e-3):
        relaxing = RelaxTask(
            index, (Target.of_tours(best.tours),), facilities, (), progress, _ROUNDS, rows, plant=plant
        )
        answer = run_task(problem, relaxing, parameters, Clock(np.inf))
        progress = answer.progress
        lp = max([lp, *(value_at(stream, cut, haul) for cut in answer.cuts)])
    return Parts(routes.cost - best.cost, best.cost - lp, lp - bound)


def _bounds_at(problem: Problem, state: RunState, facilities: OpenSet) -> list[float] | None:
    """Each stream's least bound over its plants, if the run's master kept it."""
    table = state.memory.table
    rows = np.flatnonzero(table.masks == sum(1 << facility for facility in facilities)) if table else np.zeros(0)
    if table is None or not len(rows):
        return None
    firsts = np.cumsum([0, *(len(stream.plant_ids) for stream in problem.streams[:-1])])
    return np.minimum.reduceat(table.bounds[rows[0]], firsts).tolist()


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("folder", type=Path, help="where `solve` wrote its results")
    parser.add_argument("--max-facilities", type=int, help="as given to `solve`")
    parser.add_argument("--seconds", type=float, default=20.0, help="for each stream's search, and for its LP")
    args = parser.parse_args(arguments)
    instance = decomp.read(args.instance).with_limits(None, args.max_facilities)
    problem, plan = Problem.of(instance), decomp.read_plan(args.folder / PLAN)
    state = checkpoint.read(args.folder / CHECKPOINT, fingerprint(instance))
    bounds = _bounds_at(problem, state, tuple(sorted(map(problem.facility_ids.index, plan.facilities))))
    if bounds is None or not plan.objective or plan.lower_bound is None:
        raise SystemExit(f"{args.folder}: has no plan with a bound for each stream, which takes a table of designs")
    rows, totals = [], np.zeros(len(Parts._fields))
    for index, (stream, routes) in enumerate(zip(problem.streams, routes_in(problem, plan).values())):
        known = state.progress.get(index)
        parts = np.array(parts_of(problem, index, routes, known, bounds[index], args.seconds)) / plan.objective
        rows.append([stream.name, f"{routes.cost:.2f}", *(f"{part:.2%}" for part in parts), "", f"{parts.sum():.2%}"])
        totals += parts
    designs = (sum(bounds) - plan.lower_bound) / plan.objective
    rows.append(
        ["all", f"{plan.objective:.2f}", *(f"{part:.2%}" for part in (*totals, designs, totals.sum() + designs))]
    )
    print(markdown_table(["Stream", "Cost", "Search", "Trip LP", "Other tours", "Other designs", "Gap"], rows))


if __name__ == "__main__":
    main()
