"""A sweep solves its cells, side by side where the ranks are many, and hands what one limit has taught to the next."""

import logging
import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import cycle, product
from pathlib import Path
from typing import NamedTuple

from decomp.engine.compilation import fill_cache
from decomp.engine.limits import require_room
from decomp.engine.options import DEFAULT_SECONDS, Options
from decomp.engine.state import RunState, Start
from decomp.inputs.formats import read_plan, write
from decomp.parallel.group import RankGroup
from decomp.parallel.side_by_side import groups_for, side_by_side
from decomp.reporting import figure_format
from decomp.store import checkpoint
from decomp.store.fingerprint import fingerprint
from decomp.store.folder import CHECKPOINT, PLAN
from decomp.store.lock import claimed
from decomp.store.saved_run import announce, run_and_save
from decomp.study import findings
from decomp.study.baselines import NamedDesign, for_routing, located_first
from decomp.study.cell import Cell, Sweep
from decomp.study.exchange import best_of, scaled
from decomp.study.grid import Grid
from decomp.study.manifest import Manifest
from decomp.study.scenario import ORIGINAL, Scenario
from swiftcore.clock import Clock
from swiftcore.errors import InputError
from swiftcore.instance import Instance
from swiftcore.plan import Plan

_log = logging.getLogger(__name__)


class SweepOptions(NamedTuple):
    options: Options  # Of each cell,
    gaps: Sequence[float]  # but for these: none, one for all limits, or one for each.
    resume: bool
    baselines: bool
    figures: str | None


def run_sweep(
    grid: Grid, settings: SweepOptions, group: RankGroup, out: Path, on_cell: Callable[[str, Plan], object]
) -> Sweep:
    clock, figures, gaps = Clock(math.inf), figure_format(settings.figures), settings.gaps or [settings.options.gap]
    if len(gaps) not in (1, len(grid.limits)):
        raise InputError(f"gap: give one, or one for each of the {len(grid.limits)} limits")
    options = {limit: replace(settings.options, gap=gap) for limit, gap in zip(grid.limits, cycle(gaps))}
    cities = {scenario.name: scenario.apply(grid.instance) for scenario in grid.scenarios}
    require_room(grid.instance, settings.options)
    announce(settings.options, group)
    with claimed(out):
        solver = _Solver(
            grid, cities, options, group, out, Manifest(out, grid, settings.resume), settings.baselines, on_cell
        )
        cells: list[Cell] = []
        for scenario, city in zip(grid.scenarios, cities.values()):
            plans = solver.row(scenario)
            drawn = "none" if group.halt.is_set() else figures
            cells += findings.row(grid, scenario, city, plans, solver.rows.get(ORIGINAL, {}), out, drawn)
            solver.manifest.save(cells)
        is_complete = len(cells) == len(grid.limits) * len(cities) and all(c.plan.status != "unknown" for c in cells)
        sweep = Sweep(grid.varied, tuple(cells), is_complete, clock.elapsed)
        findings.write_summary(grid, sweep, out, figures)
    return sweep


class _Solver:
    def __init__(
        self,
        grid: Grid,
        cities: dict[str, Instance],
        options: dict[float, Options],
        group: RankGroup,
        out: Path,
        manifest: Manifest,
        baselines: bool,
        on_cell: Callable[[str, Plan], object],
    ) -> None:
        self.grid, self.cities, self.options, self.group, self.out = grid, cities, options, group, out
        self.manifest, self.baselines, self.on_cell = manifest, baselines, on_cell
        self.rows: dict[str, dict[float, Plan]] = {}
        self._plans: dict[str, dict[float, Plan]] = {name: {} for name in cities}  # As the finished cells left them.

    def row(self, scenario: Scenario) -> dict[float, Plan]:
        """The scenario's plan at each limit, as far as it gets before a halt."""
        grid, city, plans = self.grid, self.cities[scenario.name], self._plans[scenario.name]
        self._solve_side_by_side(scenario)
        for limit in grid.limits:
            if not self._has_plan(scenario, limit) and not self.group.halt.is_set():
                if twin := self._twin(scenario):
                    plan = scaled(grid.limited(city, limit), self.rows[twin.name][limit], scenario.cost / twin.cost)
                    write(plan, self.out / grid.folder(scenario, limit) / PLAN)
                else:
                    self._solve((scenario, limit), self.group)
                if not self.group.halt.is_set():
                    self._finish(scenario, limit)
        best = {limit: best_of(grid.limited(city, limit), limit, plans) for limit in sorted(plans)}
        for limit in plans:
            if best[limit] != plans[limit]:
                write(best[limit], self.out / grid.folder(scenario, limit) / PLAN)
        self.rows[scenario.name] = best
        return best

    def _twin(self, scenario: Scenario) -> Scenario | None:
        """An earlier one that differs only in a factor on all costs."""
        earlier = self.grid.scenarios[: self.grid.scenarios.index(scenario)]
        return next((each for each in earlier if scenario.is_multiple_of(each)), None)

    def _solve_side_by_side(self, first: Scenario) -> None:
        """The cells of this scenario and the later ones. Those wait if they are to keep its designs as baselines.

        A run's waste types are bounded side by side, and workers beyond one for each gain less.
        """
        grid, options = self.grid, next(iter(self.options.values()))
        is_awaited = self.baselines and first.name == ORIGINAL
        scenarios = [first] if is_awaited else grid.scenarios[grid.scenarios.index(first) :]
        cells = [(each, limit) for limit in grid.limits for each in scenarios if not self._twin(each)]
        cells = [cell for cell in cells if grid.folder(*cell) not in self.manifest.finished]
        groups = groups_for(len(cells), self.group, max(2, len(grid.instance.waste_types)))
        if groups == 1 or options.work is not None or options.method not in ("benders", "search"):
            return
        for scenario, limit in product(scenarios, grid.limits):
            self._has_plan(scenario, limit)
        assert self.group.channel
        fill_cache(self.group.channel.node.cores, Clock(math.inf, self.group.halt))
        _log.info("solving %d cells at a time", groups)
        with closing(side_by_side(self._solve, cells, self.group, groups)) as ended:
            for cell in ended:
                self._finish(*cell)

    def _finish(self, scenario: Scenario, limit: float) -> None:
        self.manifest.finish(self.grid.folder(scenario, limit))
        self._has_plan(scenario, limit)

    def _has_plan(self, scenario: Scenario, limit: float) -> bool:
        """Read and report it, the first time that the cell is found finished."""
        name, plans = self.grid.folder(scenario, limit), self._plans[scenario.name]
        if limit not in plans and self._is_finished(name):
            plans[limit] = read_plan(self.out / name / PLAN)
            self.on_cell(name, plans[limit])
        return limit in plans

    def _is_finished(self, cell: str) -> bool:
        """A cell that has lost its plan is not."""
        if cell not in self.manifest.finished:
            return False
        try:
            read_plan(self.out / cell / PLAN)
        except InputError as error:
            _log.warning("%s; that cell is solved again", error)
            self.manifest.reopen(cell)
            return False
        return True

    def _solve(self, cell: tuple[Scenario, float], group: RankGroup) -> None:
        scenario, limit = cell
        instance = self.grid.limited(self.cities[scenario.name], limit)
        folder, options = self.out / self.grid.folder(scenario, limit), self.options[limit]
        baseline = self._baseline(scenario, instance, limit) if self.baselines else None
        routed = [_route(baseline[1].fixed_in(instance), options, group, folder / baseline[0])] if baseline else []
        smaller = {each: plan for each, plan in self._plans[scenario.name].copy().items() if each < limit}
        start = Start(self._known(scenario, instance, max(smaller, default=None)), [*smaller.values(), *routed])
        run_and_save(instance, options, Clock(options.seconds, group.halt), group, folder, _is_begun(folder), start)

    def _baseline(self, scenario: Scenario, instance: Instance, limit: float) -> tuple[str, NamedDesign] | None:
        if scenario.name == ORIGINAL:
            options = self.options[limit]
            sites = located_first(instance, options.solver, Clock(options.seconds, self.group.halt))
            return sites and (findings.SEQUENTIAL, sites)
        original = self.rows.get(ORIGINAL, {}).get(limit)
        return (findings.KEPT, NamedDesign.of(original)) if original and original.streams else None

    def _known(self, scenario: Scenario, instance: Instance, limit: float | None) -> RunState:
        """What the cell at the limit below has learnt. It only saves time, so the sweep can do without it."""
        if limit is None:
            return RunState()
        path = self.out / self.grid.folder(scenario, limit) / CHECKPOINT
        try:
            known = checkpoint.read(path, fingerprint(self.grid.limited(instance, limit)))
        except InputError:
            _log.warning("%s is missing or damaged, so the next cell starts without its cuts", path)
            return RunState()
        return replace(known, history=(), seconds=0.0)


def _route(instance: Instance, options: Options, group: RankGroup, folder: Path) -> Plan:
    """A fixed design gets the time that a cell spends searching its best one."""
    seconds = options.seconds if math.isfinite(options.seconds) else DEFAULT_SECONDS
    wall = Clock(seconds * options.parameters.schedule.polish, group.halt)
    return run_and_save(instance, for_routing(instance, options), wall, group, folder, _is_begun(folder)).plan


def _is_begun(folder: Path) -> bool:
    return (folder / CHECKPOINT).exists() or (folder / PLAN).exists()
