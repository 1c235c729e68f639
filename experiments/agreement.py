"""Check the solver against enumeration on many tiny instances, of every awkward family and in every way of solving.

A seed fixes the family, the instance and the options.
"""

import argparse
import logging
import math
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from typing import Any, Literal, NamedTuple

import numpy as np

import decomp
from decomp.study.robust.demands import weighted
from experiments.enumeration import optimum, robust_optimum
from experiments.families import FAMILIES, instance_of, scenarios_of
from experiments.output import markdown_table, single_threaded
from experiments.random_parameters import random_parameters
from experiments.stations import with_station_rules

Verdict = Literal["proven", "unproven", "wrong", "crash"]
VERDICTS: tuple[Verdict, ...] = ("proven", "unproven", "wrong", "crash")
MODES = ("benders", "work", "resumed", "paper", "flow")

Outcome = decomp.Result | decomp.Plan | decomp.RobustDesign

_MANY_CANDIDATES = 0.15  # The share of instances that have them.
_ROUNDING = 1e-12  # Between two sums of the same costs.
# Tiny streams then take the way of large ones, with every row that is found.
_FORCED_CUTS = decomp.Parameters.from_dict(
    {
        "size": {"small_stream": 0, "short_trip": 100, "few_open": 0},
        "pricing": {"bound_memory": 1, "quick_labels": 0, "slow_labels": 0},
        "separation": {"margin": 1e-4, "subset_margin": 1e-4, "comb_margin": 1e-3, "crowding": 1e6},
        "stages": {"trip_promise": 1e9, "subset_rows": 20},
    }
)


class Trial(NamedTuple):
    seed: int
    family: str
    many_candidates: bool
    mode: str
    solver: str
    method: str = "benders"  # In the modes that are no MILP.
    points: int = 6  # At most,
    facilities: int = 4  # unless it has many candidates.
    is_robust: bool = False  # Whether it has two or three scenarios.
    parameters: decomp.Parameters = decomp.Parameters()
    has_stations: bool = False  # Whether it mixes the rules of real stations.

    @classmethod
    def of(cls, seed: int) -> "Trial":
        random = np.random.default_rng(seed)
        many, mode = random.random() < _MANY_CANDIDATES, MODES[random.integers(len(MODES))]
        return cls(seed, FAMILIES[seed % len(FAMILIES)], many, mode, ("highs", "gurobi")[random.integers(2)])

    def __str__(self) -> str:
        size = ", many candidates" if self.many_candidates else ""
        return f"seed {self.seed} ({self.family}{size}; {self.mode} on {self.solver})"


class Judged(NamedTuple):
    trial: Trial
    verdict: Verdict
    detail: str | None
    status: str = ""


def falsehood(result: Outcome, expected: float) -> str | None:
    """What a result claims that is untrue. The ``expected`` optimum is infinite for an infeasible instance."""
    bound = max([result.lower_bound or 0.0, *(each.lower_bound or 0.0 for each in getattr(result, "history", ()))])
    cost = math.inf if result.objective is None else result.objective
    if result.status == "infeasible" and math.isfinite(expected):
        return f"is infeasible, but the optimum is {expected}"
    if bound > expected * (1 + _ROUNDING) or cost < expected * (1 - _ROUNDING):
        return f"is {result.status} with cost {cost} and bound {bound}, but the optimum is {expected}"
    if result.status == "optimal" and cost > expected * (1 + 1.001e-6):
        return f"is optimal at {cost}, but the optimum is {expected}"
    return None


def disagreement(result: Outcome, expected: float) -> str | None:
    """How a result falls short of proving the ``expected`` optimum."""
    if result.status in ("optimal", "infeasible"):
        return falsehood(result, expected)
    shortfall = f"is {result.status} with cost {result.objective} and bound {result.lower_bound}, not {expected}"
    return falsehood(result, expected) or shortfall


def _results(solve: Callable[..., Outcome], trial: Trial, seconds: float) -> Iterator[Outcome]:
    # Gurobi's restricted licence refuses large models, so those go to Gurobi only with a full one.
    options: dict[str, Any] = {"solver": "auto" if trial.many_candidates and trial.solver == "gurobi" else trial.solver}
    options |= {"method": trial.method, "parameters": trial.parameters}
    if trial.mode in ("paper", "flow"):
        options |= {"method": "milp", "formulation": trial.mode}
    if trial.mode == "work":
        yield solve(work=seconds, width=1 + trial.seed % 3, **options)
    elif trial.mode == "resumed":
        with tempfile.TemporaryDirectory() as folder:
            for work in (0.02, 0.06, 0.2):
                yield solve(work=work, width=1, out=folder, resume=True, **options)
            yield solve(time_limit=seconds, out=folder, resume=True, **options)
    else:
        yield solve(time_limit=seconds, **options)


def _posed(trial: Trial) -> tuple[Callable[..., Outcome], float]:
    """What solves its instance, given options, and the true optimum."""
    instance = instance_of(trial.family, trial.seed, trial.many_candidates, trial.points, trial.facilities)
    if trial.has_stations:
        instance = with_station_rules(instance, trial.seed)
    if not trial.is_robust:
        return partial(decomp.solve, instance), optimum(instance)
    scenarios, weights = scenarios_of(instance, trial.seed)
    solve = partial(decomp.robust, instance, scenarios=scenarios, weights=weights, compare=False, report=False)
    return solve, robust_optimum(weighted(instance, scenarios, weights))


def judge(trial: Trial, seconds: float) -> Judged:
    solve, expected = _posed(trial)
    try:
        for result in _results(solve, trial, seconds):
            if fault := falsehood(result, expected):
                return Judged(trial, "wrong", fault)
            if not (shortfall := disagreement(result, expected)):
                return Judged(trial, "proven", None, result.status)
    except Exception as error:
        return Judged(trial, "crash", f"raises {type(error).__name__}: {str(error).splitlines()[-1]}")
    return Judged(trial, "unproven", shortfall)


def table(judged: Iterable[Judged]) -> str:
    tally = Counter((each.trial.many_candidates, each.trial.family, each.verdict) for each in judged)
    rows = [
        [family, "23 to 25" if many else "few", *(tally[many, family, verdict] for verdict in VERDICTS)]
        for many, family in sorted({key[:2] for key in tally})
    ]
    totals = [sum(count for key, count in tally.items() if key[2] == verdict) for verdict in VERDICTS]
    return markdown_table(["Family", "Candidates", *map(str.capitalize, VERDICTS)], [*rows, ["all", "", *totals]])


def _trial(seed: int, args: argparse.Namespace) -> Trial:
    trial = Trial.of(seed)._replace(points=args.points, has_stations=args.stations)
    if args.facilities:
        trial = trial._replace(many_candidates=False, facilities=args.facilities)
    if args.many_candidates:
        trial = trial._replace(many_candidates=True)
    if args.robust:
        trial = trial._replace(is_robust=True, mode=trial.mode if trial.mode in MODES[:3] else MODES[0])
    if args.method:
        trial = trial._replace(method=args.method, mode=args.formulation if args.method == "milp" else "benders")
    parameters = random_parameters(seed) if args.random_parameters else trial.parameters
    if args.forced_cuts:
        parameters = _FORCED_CUTS
    if args.no_table:
        parameters = replace(parameters, master=replace(parameters.master, listed_cells=0))
    return trial._replace(solver=args.solver or trial.solver, parameters=parameters)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--time-limit", type=float, default=3.0, help="seconds, or work, for each instance")
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES, help="skip the seeds of others")
    parser.add_argument("--modes", nargs="+", choices=MODES, default=MODES, help="likewise")
    parser.add_argument("--points", type=int, default=6, help="at most")
    parser.add_argument("--facilities", type=int, help="at most, in every instance")
    parser.add_argument("--solver", help="for every instance")
    parser.add_argument("--method", help="for every instance, limited by time")
    parser.add_argument("--formulation", default="paper", help="with --method milp")
    parser.add_argument("--many-candidates", action="store_true", help="23 to 25, in every instance")
    parser.add_argument("--robust", action="store_true", help="one design for two or three scenarios of each")
    parser.add_argument("--stations", action="store_true", help="mix the rules of real stations into each")
    parser.add_argument("--no-table", action="store_true", help="make the master branch, however few the designs")
    tuning = parser.add_mutually_exclusive_group()
    tuning.add_argument("--random-parameters", action="store_true", help="drawn anew for each instance")
    tuning.add_argument("--forced-cuts", action="store_true", help="subset rows, combs and growing ng-neighbourhoods")
    args = parser.parse_args(arguments)
    single_threaded()
    trials = (_trial(seed, args) for seed in range(args.first_seed, args.first_seed + args.count))
    chosen, judged = [each for each in trials if each.family in args.families and each.mode in args.modes], []
    with ProcessPoolExecutor(args.processes, get_context("spawn"), logging.disable) as pool:
        for each in pool.map(partial(judge, seconds=args.time_limit), chosen):
            judged.append(each)
            if each.detail:
                print(f"{each.verdict}: {each.trial} {each.detail}", flush=True)
    statuses, faults = Counter(each.status for each in judged), sum(each.verdict in VERDICTS[2:] for each in judged)
    print(table(judged))
    print(f"{statuses['optimal']} optimal, {statuses['infeasible']} infeasible, {faults} disagreements")
    raise SystemExit(faults > 0)


if __name__ == "__main__":
    main()
