"""``solve`` and the studies, for one process or all ranks of a communicator, and what follows a run."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from decomp.engine.options import DEFAULT_SECONDS, Cuts, Formulation, Method, Options
from decomp.engine.plugins import Plugins
from decomp.engine.result import Result
from decomp.engine.state import Start
from decomp.inputs.fixing import SiteNames, fix_sites
from decomp.inputs.formats import PathLike, read_plan
from decomp.inputs.parameters import GivenParameters, parameters_from
from decomp.parallel.group import RankGroup, on_all_ranks
from decomp.reporting import Figures, figure_format, write_report
from decomp.reporting.handouts import HANDOUTS, write_handouts, writing_seconds
from decomp.scheduling.garage import find_garage
from decomp.scheduling.point_minutes import read_point_minutes
from decomp.scheduling.run import plan_shifts
from decomp.scheduling.schedule import Schedule
from decomp.scheduling.settings import SHIFTS_PER_WEEK, START, ShiftSettings
from decomp.store.folder import read_history
from decomp.store.lock import claimed, move_aside
from decomp.store.named_cuts import NamedCut, named_cuts
from decomp.store.saved_run import OnProgress, announce, run_and_save
from decomp.store.start_plan import GivenStart, read_start
from decomp.study.cell import Sweep
from decomp.study.compare.outcome import DesignComparison
from decomp.study.compare.run import CompareOptions, run_comparison
from decomp.study.grid import Grid
from decomp.study.robust.demands import default_scenarios, weighted
from decomp.study.robust.design import RobustDesign
from decomp.study.robust.run import RobustOptions, run_robust
from decomp.study.scenario import PAPER, Scenario
from decomp.study.sweep import SweepOptions, run_sweep
from swiftcore.checker import check
from swiftcore.clock import Clock
from swiftcore.cut_checker import CutVerdict, check_cut
from swiftcore.cuts import PriceCut
from swiftcore.deadline import Deadline
from swiftcore.errors import InputError, listing
from swiftcore.instance import Instance
from swiftcore.plan import OPTIMAL_GAP, Plan
from swiftcore.problem import Problem
from swiftcore.solvers import SolverName


def solve(
    instance: Instance | None,
    *,
    method: Method = "benders",
    solver: SolverName = "auto",
    time_limit: float | None = None,
    gap: float = OPTIMAL_GAP,
    seed: int = 0,
    work: float | None = None,
    width: int | None = None,
    formulation: Formulation = "paper",
    presolve: bool = False,
    cuts: Cuts = "all",
    budget: float | None = None,
    max_facilities: int | None = None,
    scenario: Scenario | str | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    on_progress: OnProgress | None = None,
    comm: Any = None,
    parameters: GivenParameters = None,
    plugins: Plugins | None = None,
    keep_cuts: bool = False,
    open: SiteNames = (),
    close: SiteNames = (),
    start: GivenStart = None,
) -> Result:
    """Design the network, and return the best checked plan with its proven bound.

    The run ends when the gap is at most ``gap``, after ``time_limit`` seconds (60 by default), or on Ctrl-C.
    With ``work``, in units of about a second of one core, it ends after that much work instead, and a seed gives
    the same result on any number of ranks. An infeasible instance gives a result with that status, not an exception.

    ``budget`` and ``max_facilities`` replace the instance's, and ``scenario`` changes it. ``out`` is a folder that
    always holds the best plan so far, and ``resume`` goes on from its checkpoint. ``on_progress`` is called several
    times a second. With an mpi4py communicator as ``comm``, all its ranks call this function and all get the result;
    only rank 0's arguments count.

    ``parameters`` tune the solver: ``Parameters``, a dictionary of tables, or the path of a TOML file. ``plugins`` add
    to it. ``keep_cuts`` puts the cuts into the result, for ``read_cuts`` and ``check_cuts``. ``open`` and ``close``
    fix sites, as ``fix_sites`` does.

    ``start`` is a plan to begin from: a ``Result``, a ``Plan``, or the path of a plan or of its folder. The result is
    no dearer. A plan that does not fit the instance is repaired, with a note to the logger ``decomp``.
    """

    def lead(group: RankGroup) -> Result:
        options = Options(method, solver, time_limit, gap, seed, formulation, cuts, work, width, presolve)
        added = Plugins() if plugins is None else plugins
        options = replace(options, parameters=parameters_from(parameters), plugins=added, keep_cuts=keep_cuts)
        wall = Clock(options.seconds, group.halt)
        limited = _changed(instance, budget, max_facilities, open, close, scenario)
        folder = _folder(out, resume)
        beginning = Start(given=read_start(start))
        announce(options, group)
        return run_and_save(limited, options, wall, group, folder, resume, beginning, on_progress)

    return on_all_ranks(comm, lead)


def compare(
    instance: Instance | None,
    out: PathLike,
    *,
    designs: Mapping[str, SiteNames] | None = None,
    runners_up: int = 0,
    method: Method = "benders",
    solver: SolverName = "auto",
    time_limit: float | None = None,
    gap: float = OPTIMAL_GAP,
    seed: int = 0,
    work: float | None = None,
    width: int | None = None,
    budget: float | None = None,
    max_facilities: int | None = None,
    open: SiteNames = (),
    close: SiteNames = (),
    scenario: Scenario | str | None = None,
    resume: bool = False,
    report: bool = True,
    comm: Any = None,
    parameters: GivenParameters = None,
) -> DesignComparison:
    """Set named designs and the runners-up beside the best, and say how much of each difference is proven.

    ``designs`` maps names to sites. Each opens exactly the facilities listed, and plants that it does not list are
    chosen for it. ``runners_up`` adds so many of the next cheapest designs that differ in their facilities.
    ``time_limit`` and ``work`` are for all designs together. ``out`` is a folder for the plans and, with ``report``,
    the page and the workbook. All else is as for ``solve``.
    """

    def lead(group: RankGroup) -> DesignComparison:
        tuning = parameters_from(parameters)
        options = Options(method, solver, time_limit, gap, seed, work=work, width=width, parameters=tuning)
        wall = Clock(options.seconds, group.halt)
        city = _changed(instance, budget, max_facilities, open, close, scenario)
        settings = CompareOptions(options, runners_up, resume, report)
        return run_comparison(city, {} if designs is None else designs, settings, wall, group, Path(out))

    return on_all_ranks(comm, lead)


def sweep(
    instance: Instance | None,
    out: PathLike,
    *,
    max_facilities: int | Sequence[int] | None = None,
    budget: float | Sequence[float] | None = None,
    scenarios: Sequence[Scenario | str] = tuple(PAPER),
    time_limit: float = DEFAULT_SECONDS,
    gap: float | Sequence[float] = OPTIMAL_GAP,
    method: Method = "benders",
    solver: SolverName = "auto",
    seed: int = 0,
    resume: bool = False,
    baselines: bool = True,
    figures: Figures | None = None,
    comm: Any = None,
    parameters: GivenParameters = None,
) -> Sweep:
    """Solve every combination of a limit and a scenario, for ``time_limit`` seconds each, and compare them in ``out``.

    Either ``max_facilities`` or ``budget`` may have several values. The other options are as for ``solve``.
    """

    def lead(group: RankGroup) -> Sweep:
        limits, budgets, gaps = map(_listed, (max_facilities, budget, gap))
        chosen = _scenarios(scenarios)
        options = Options(method, solver, time_limit, seed=seed, parameters=parameters_from(parameters))
        settings = SweepOptions(options, gaps, resume, baselines, figures)
        return run_sweep(
            Grid.of(_instance(instance), limits, budgets, chosen), settings, group, Path(out), lambda *_: None
        )

    return on_all_ranks(comm, lead)


def robust(
    instance: Instance | None,
    out: PathLike | None = None,
    *,
    scenarios: Sequence[Scenario | str] | None = None,
    weights: Sequence[float] | None = None,
    sample: int | None = None,
    spread: float | None = None,
    method: Method = "benders",
    solver: SolverName = "auto",
    time_limit: float | None = None,
    gap: float = OPTIMAL_GAP,
    seed: int = 0,
    work: float | None = None,
    width: int | None = None,
    budget: float | None = None,
    max_facilities: int | None = None,
    compare: bool = True,
    resume: bool = False,
    report: bool = True,
    on_progress: OnProgress | None = None,
    comm: Any = None,
    parameters: GivenParameters = None,
) -> RobustDesign:
    """Choose the facilities and plants that serve every scenario at the least weighted mean cost, with a proven bound.

    By default the scenarios are the paper's six, with equal weights. ``sample`` draws so many instead, around the
    original or around ``scenarios``, with each demand varied by up to ``spread`` (0.2). ``compare`` also costs the
    design for the first scenario alone, and fresh samples. ``out`` is a folder for the design, the plans and, with
    ``report``, the pages. All else is as for ``solve``.
    """

    def lead(group: RankGroup) -> RobustDesign:
        options = Options(
            method, solver, time_limit, gap, seed, work=work, width=width, parameters=parameters_from(parameters)
        )
        wall, limited = Clock(options.seconds, group.halt), _instance(instance).with_limits(budget, max_facilities)
        chosen = default_scenarios(None, sample is not None) if scenarios is None else _scenarios(scenarios)
        named = weighted(limited, chosen, None if weights is None else _listed(weights))
        settings = RobustOptions(options, sample, spread, compare, resume, report)
        return run_robust(named, settings, wall, group, _folder(out, resume), on_progress)

    return on_all_ranks(comm, lead)


def check_cuts(instance: Instance, cuts: Sequence[PriceCut]) -> list[CutVerdict]:
    """Prove the cuts of a result again, slowly and without the solver's pricing. Each verdict is true, or has a fault.

    The instance is the one that was solved, after any scenario.
    """
    streams = Problem.of(_instance(instance)).streams
    for at, cut in enumerate(cuts):
        if not (isinstance(cut, PriceCut) and cut.stream < len(streams)):
            raise InputError(f"cuts[{at}]: should be one of the cuts of a result for this instance")
    return [check_cut(streams[cut.stream], cut) for cut in cuts]


def read_cuts(instance: Instance, source: Result | PathLike) -> list[NamedCut]:
    """The cuts of a run, with the ids of their sites and points. Each gives its bound at any design that it covers.

    A result with ``keep_cuts`` has all that its run made. An output folder has those of its checkpoint: the latest
    price cuts for all designs, and the highest cut at each design. The instance is the one that was solved.
    """
    return named_cuts(_instance(instance), source)


def report(
    instance: Instance, plan: Result | Plan | PathLike, out: PathLike, *, figures: Figures | None = None
) -> list[Path]:
    """Write the page, the exports and the figures of a plan into ``out``, and return their paths.

    The plot of cost and bound over time needs a result, or the path of a plan beside its ``progress.jsonl``.
    """
    instance, kind, place = _instance(instance), figure_format(figures), "plan"
    if isinstance(plan, Result):
        history, plan = list(plan.history), plan.plan
    elif isinstance(plan, Plan):
        history = []
    else:
        history, place, plan = read_history(Path(plan).parent), str(plan), read_plan(plan)
    if plan.streams:
        plan = plan.replace(objective=_cost(instance, plan, place)).with_bound(plan.lower_bound)
    return write_report(instance, plan, Path(out), history, kind, workbook=True)


def shifts(
    instance: Instance,
    plan: Result | Plan | PathLike,
    out: PathLike | None = None,
    *,
    hours: float,
    speed: float,
    stop_minutes: float = 0.0,
    unload_minutes: float = 0.0,
    garage: str | Sequence[float] | None = None,
    shifts_per_week: int = SHIFTS_PER_WEEK,
    start: str = START,
    transfer_speed: float | None = None,
    point_minutes: Mapping[str, float] | PathLike | None = None,
    shared_trailers: Sequence[Sequence[str]] = (),
    seed: int = 0,
    time_limit: float | None = None,
) -> Schedule:
    """Group a plan's trips and tours into checked shifts of at most ``hours``: the fewest, and then the shortest.

    Each gets a truck, a day and a start, and a transfer waits for its waste. ``transfer_speed`` replaces ``speed`` for
    the large vehicles. ``point_minutes``, a mapping or a table's path, replaces ``stop_minutes`` at some points.
    ``shared_trailers`` lists groups of waste types whose transfers use the same trucks.

    ``speed`` is in km/h. ``garage`` is a site's id or (x, y); by default an open facility is chosen. ``out`` is a
    folder for ``shifts.json`` and the handouts. A trip that fits no shift gives a schedule with a status and a
    reason, not an exception, and nothing is written. A seed repeats its result unless ``time_limit`` cuts it short.
    That limit counts from the call, and handouts that it leaves no time for are left out, with a warning.
    """
    minutes = {"stop_minutes": stop_minutes, "unload_minutes": unload_minutes}
    week = {"shifts_per_week": shifts_per_week, "start": start}
    vehicles = {"speed": speed, "transfer_speed": transfer_speed, "shared_trailers": shared_trailers}
    settings = ShiftSettings.from_dict({"hours": hours, **vehicles, **minutes, **week})
    Options(time_limit=time_limit, seed=seed)  # Refuses bad ones.
    clock = Clock(math.inf if time_limit is None else time_limit)
    instance = _instance(instance)
    if isinstance(point_minutes, str | os.PathLike):
        point_minutes = read_point_minutes(Path(point_minutes), {point.id for point in instance.points})
    if point_minutes is not None:
        settings = settings.replace(point_minutes=point_minutes)
    settings.require_ids_of(instance)
    checked = _checked_plan(instance, plan)
    site = None if garage is None else find_garage(instance, garage)
    if out is None:
        return plan_shifts(instance, checked, settings, site, seed, clock)
    with claimed(folder := Path(out)):
        reserve = min(writing_seconds(checked), clock.seconds / 2)
        searching = replace(clock, seconds=clock.seconds - reserve)
        schedule = plan_shifts(instance, checked, settings, site, seed, searching)
        if schedule.fleets:
            move_aside(folder, HANDOUTS)
            write_handouts(instance, checked, schedule, folder, Deadline(clock))
    return schedule


def _checked_plan(instance: Instance, given: Result | Plan | PathLike) -> Plan:
    if isinstance(given, Result | Plan):
        place, plan = "plan", given.plan if isinstance(given, Result) else given
    else:
        place, plan = str(given), read_plan(given)
    if not plan.streams:
        raise InputError(f"{place}: has no routes (its status is {plan.status})")
    _cost(instance, plan, place)
    return plan


def _cost(instance: Instance, plan: Plan, place: str) -> float | None:
    """Raise ``InputError`` unless the plan passes the checker."""
    if not (verdict := check(instance, plan)):
        advice = "give the instance, limits and scenario that it was solved with"
        raise InputError(f"{place}: does not fit the instance: {listing(verdict.broken, 2)}; {advice}")
    return verdict.cost


def _changed(
    instance: Instance | None,
    budget: float | None,
    max_facilities: int | None,
    opened: SiteNames,
    closed: SiteNames,
    scenario: Scenario | str | None,
) -> Instance:
    fixed = fix_sites(_instance(instance).with_limits(budget, max_facilities), open=opened, close=closed)
    return fixed if scenario is None else _scenario(scenario).apply(fixed)


def _listed(values: Any) -> list[Any]:
    return [] if values is None else np.ravel(values).tolist()


def _scenario(scenario: Scenario | str) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else Scenario.named(scenario)


def _scenarios(scenarios: Sequence[Scenario | str]) -> list[Scenario]:
    return list(map(_scenario, [scenarios] if isinstance(scenarios, str | Scenario) else scenarios))


def _folder(out: PathLike | None, resume: bool) -> Path | None:
    if resume and out is None:
        raise InputError("resume: needs `out`, the folder of the earlier run")
    return None if out is None else Path(out)


def _instance(instance: object) -> Instance:
    if not isinstance(instance, Instance):
        raise InputError(f"instance: should be an Instance, as decomp.read returns, not {type(instance).__name__}")
    return instance
