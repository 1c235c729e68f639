"""A sweep solves its cells in turn, each on all ranks, and hands what one limit has taught to the next."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

from decomp.engine.limits import require_room
from decomp.engine.options import DEFAULT_SECONDS, Options
from decomp.engine.state import RunState, Start
from decomp.inputs.formats import read_plan, write
from decomp.parallel.group import RankGroup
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
    cities = [scenario.apply(grid.instance) for scenario in grid.scenarios]
    require_room(grid.instance, settings.options)
    announce(settings.options, group)
    with claimed(out):
        solver = _Solver(grid, options, group, out, Manifest(out, grid, settings.resume), settings.baselines)
        cells: list[Cell] = []
        for scenario, city in zip(grid.scenarios, cities):
            plans = solver.row(scenario, city, on_cell)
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
        options: dict[float, Options],
        group: RankGroup,
        out: Path,
        manifest: Manifest,
        baselines: bool,
    ) -> None:
        self.grid, self.options, self.group, self.out = grid, options, group, out
        self.manifest, self.baselines = manifest, baselines
        self.rows: dict[str, dict[float, Plan]] = {}

    def row(self, scenario: Scenario, city: Instance, on_cell: Callable[[str, Plan], object]) -> dict[float, Plan]:
        """The scenario's plan at each limit, as far as it gets before a halt."""
        grid, plans = self.grid, dict[float, Plan]()
        twin = next((each for each in grid.scenarios if each.name in self.rows and scenario.is_multiple_of(each)), None)
        for limit in grid.limits:
            instance, name = grid.limited(city, limit), grid.folder(scenario, limit)
            if not self._is_finished(name):
                if self.group.halt.is_set():
                    break
                if twin:
                    plan = scaled(instance, self.rows[twin.name][limit], scenario.cost / twin.cost)
                    write(plan, self.out / name / PLAN)
                else:
                    self._solve(scenario, instance, limit, plans)
                if self.group.halt.is_set():
                    break
                self.manifest.finish(name)
            plans[limit] = read_plan(self.out / name / PLAN)
            on_cell(name, plans[limit])
        self.rows[scenario.name] = best = {limit: best_of(grid.limited(city, limit), limit, plans) for limit in plans}
        for limit in plans:
            if best[limit] != plans[limit]:
                write(best[limit], self.out / grid.folder(scenario, limit) / PLAN)
        return best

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

    def _solve(self, scenario: Scenario, instance: Instance, limit: float, smaller: dict[float, Plan]) -> None:
        folder, options = self.out / self.grid.folder(scenario, limit), self.options[limit]
        starts = list(smaller.values())
        if self.baselines and (baseline := self._baseline(scenario, instance, limit)):
            starts.append(self._route(baseline[1].fixed_in(instance), options, folder / baseline[0]))
        start = Start(self._known(scenario, instance, max(smaller, default=None)), starts)
        wall = Clock(options.seconds, self.group.halt)
        run_and_save(instance, options, wall, self.group, folder, _is_begun(folder), start)

    def _baseline(self, scenario: Scenario, instance: Instance, limit: float) -> tuple[str, NamedDesign] | None:
        if scenario.name == ORIGINAL:
            options = self.options[limit]
            sites = located_first(instance, options.solver, Clock(options.seconds, self.group.halt))
            return sites and (findings.SEQUENTIAL, sites)
        original = self.rows.get(ORIGINAL, {}).get(limit)
        return (findings.KEPT, NamedDesign.of(original)) if original and original.streams else None

    def _route(self, instance: Instance, options: Options, folder: Path) -> Plan:
        """A fixed design gets the time that a cell spends searching its best one."""
        seconds = options.seconds if math.isfinite(options.seconds) else DEFAULT_SECONDS
        wall = Clock(seconds * options.parameters.schedule.polish, self.group.halt)
        return run_and_save(instance, for_routing(instance, options), wall, self.group, folder, _is_begun(folder)).plan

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


def _is_begun(folder: Path) -> bool:
    return (folder / CHECKPOINT).exists() or (folder / PLAN).exists()
