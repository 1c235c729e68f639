"""Strong and weak scaling on fixed work, and the simulated time to a gap on more ranks than there are.

Strong scaling gives every number of ranks the same work, so all must return the same result. Weak scaling gives
each the same work for a rank. Their times are of the whole command, with starting up. Not all work brings the gap
down equally, so each row also has the time at which the run reached a given gap.
"""

import argparse
import statistics
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import decomp
from decomp.engine.options import Options
from decomp.engine.result import TaskRecord
from decomp.reporting.figures import save_figure
from experiments import launch
from experiments.output import markdown_table, save_rows
from experiments.scaling_plots import scaling_figure, timeline_figure
from experiments.simulation import simulate
from swiftcore.textfile import write_text


class Measured(NamedTuple):
    seconds: float
    plan: decomp.Plan
    tasks: list[TaskRecord]


class ScalingRow(NamedTuple):
    study: str
    ranks: int
    work: float  # In a simulation, the processor time of its tasks.
    seconds: float
    speed_up: float
    efficiency: float
    cost: float | None
    gap: float | None
    to_gap: float | None = None  # Seconds until the given gap.


class Bench:
    def __init__(self, path: Path, out: Path, options: Sequence[object]) -> None:
        self.path, self.instance, self.out, self.options = path, decomp.read(path), out, options

    def measure(self, ranks: int, work: float, repeat: int = 0) -> Measured:
        folder = self.out / f"work-{work:g}-ranks-{ranks}-run-{repeat}"
        ended = launch.run("solve", self.path, "--out", folder, "--ranks", ranks, "--work", work, *self.options)
        print(f"{folder.name}: {ended.seconds:.1f} s", flush=True)
        return Measured(ended.seconds, launch.checked_plan(self.instance, folder), launch.tasks_in(folder))


def time_to(gap: float, tasks: Sequence[TaskRecord]) -> float | None:
    """When rank 0 had every answer up to the one that proved it. ``tasks`` are in the order of their answers."""
    last = next((at for at, task in enumerate(tasks) if task.gap is not None and task.gap <= gap), None)
    return None if last is None else max(task.finished for task in tasks[: last + 1])


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.median(known) if known else None


def strong(rounds: list[dict[int, Measured]], work: float, gap: float) -> list[ScalingRow]:
    """A speed-up is the median over the rounds, each of which ran every number of ranks once."""
    plans = [run.plan.replace(seconds=None) for runs in rounds for run in runs.values()]
    if any(plan != plans[0] for plan in plans):
        raise SystemExit("the same work gave different results")
    fewest, rows = min(rounds[0]), []
    for ranks in rounds[0]:
        seconds = statistics.median(runs[ranks].seconds for runs in rounds)
        gain = statistics.median(runs[fewest].seconds / runs[ranks].seconds for runs in rounds)
        figures = seconds, gain, gain * fewest / ranks, plans[0].objective, plans[0].gap
        rows.append(
            ScalingRow("strong", ranks, work, *figures, _median(time_to(gap, runs[ranks].tasks) for runs in rounds))
        )
    return rows


def weak(runs: dict[int, Measured], work: float, gap: float) -> list[ScalingRow]:
    """Work is only near seconds, so the speed-up compares seconds of finished tasks for a second of wall time."""
    rates = {ranks: sum(task.seconds for task in run.tasks) / run.seconds for ranks, run in runs.items()}
    fewest, rows = min(runs), []
    for ranks, (seconds, plan, tasks) in runs.items():
        gain = rates[ranks] / rates[fewest]
        figures = seconds, gain, gain * fewest / ranks, plan.objective, plan.gap
        rows.append(ScalingRow("weak", ranks, work * ranks / fewest, *figures, time_to(gap, tasks)))
    return rows


def simulated(runs: dict[int, tuple[decomp.Result, float]], gap: float) -> list[ScalingRow]:
    """Each run ends at the gap, and its speed-up is against one rank."""
    rows = []
    for ranks, (result, work) in runs.items():
        gain = runs[1][0].seconds / result.seconds
        figures = result.seconds, gain, gain / ranks, result.objective, result.gap
        has_reached = result.gap is not None and result.gap <= gap
        rows.append(ScalingRow("simulated", ranks, work, *figures, result.seconds if has_reached else None))
    return rows


def table(rows: Sequence[ScalingRow], gap: float) -> str:
    header = ["Study", "Ranks", "Work", "Wall, s", "Speed-up", "Efficiency", "Cost", "Gap"]
    header.append(f"To {gap:.1%}, s")
    forms = ("", "", ".4g", ".1f", ".2f", ".0%", ".2f", ".2%", ".1f")
    return markdown_table(
        header, [["" if v is None else format(v, form) for v, form in zip(row, forms)] for row in rows]
    )


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", nargs="?", type=Path, help="by default a generated city")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--ranks", nargs="+", type=int, default=[1, 2], help="to measure")
    parser.add_argument("--work", type=float, default=60.0)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--gap", type=float, default=0.05, help="whose time is given, and at which a simulation ends")
    parser.add_argument("--project", nargs="*", type=int, default=[4, 28], help="ranks to simulate")
    parser.add_argument("--project-work", type=float, default=1200.0, help="the time limit of each of those")
    parser.add_argument("--width", type=int)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args(arguments)
    options = ["--no-report", "--seed", args.seed, *(["--width", args.width] if args.width else [])]
    bench, counts = Bench(launch.city_file(args.instance, args.out), args.out, options), sorted(set(args.ranks))

    rows, timelines = list[ScalingRow](), {}
    if args.repeats:
        rounds = [{ranks: bench.measure(ranks, args.work, at) for ranks in counts} for at in range(args.repeats)]
        larger = {ranks: bench.measure(ranks, args.work * ranks / counts[0]) for ranks in counts[1:]}
        rows += strong(rounds, args.work, args.gap)
        rows += weak({counts[0]: rounds[0][counts[0]], **larger}, args.work, args.gap)
        timelines[f"{counts[-1]} ranks, measured"] = rounds[0][counts[-1]].tasks
    if args.project:
        to_gap = Options(time_limit=args.project_work, gap=args.gap, seed=args.seed)
        runs = {ranks: simulate(bench.instance, ranks, to_gap) for ranks in sorted({1, *args.project})}
        rows += simulated(runs, args.gap)
        shown = min(runs, key=lambda ranks: abs(ranks - 28))
        timelines[f"{shown} ranks, simulated"] = list(runs[shown][0].tasks)
    save_rows(rows, args.out / "scaling.jsonl")
    write_text(args.out / "scaling.md", table(rows, args.gap))
    save_figure(
        scaling_figure([(row.study, row.ranks, row.speed_up, row.efficiency) for row in rows]), args.out / "scaling.png"
    )
    save_figure(timeline_figure(timelines), args.out / "timeline.png")
    print(table(rows, args.gap))


if __name__ == "__main__":
    main()
