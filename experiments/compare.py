"""The race: Benders against the monolithic MILPs, and against itself with fewer families of cuts.

Every run has one core, the same solver, the same warm start and the same time limit. Runs follow each other in
processes that have already loaded their libraries and kernels, so times are those of solving. Every claim is checked
against the plans that the other methods found.
"""

import argparse
import math
import statistics
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import decomp
from decomp.reporting.figures import new_figure, save_figure
from experiments.output import load_rows, markdown_table, save_rows, single_threaded
from swiftcore.textfile import write_text

MILPS: dict[str, dict[str, Any]] = {
    f"{formulation}{'-presolved' * presolve}": {"method": "milp", "formulation": formulation, "presolve": presolve}
    for formulation in ("paper", "flow")
    for presolve in (False, True)
}
METHODS = {"benders": {}, "cheap-cuts": {"cuts": "cheap"}, "no-good": {"cuts": "no-good"}, **MILPS}
BEST_MILP = "best MILP"  # At each instance.
_TOLERANCE = 1e-6


class MethodRow(NamedTuple):
    instance: str
    points: int
    method: str
    status: str  # Or "refused", by the size limit of a licence or of the memory, or "wrong".
    seconds: float
    cost: float | None = None
    bound: float | None = None
    gap: float | None = None

    @property
    def proved(self) -> bool:
        return self.status in ("optimal", "infeasible")


def _warm_up(solver: str) -> None:
    for method in METHODS:
        _run(decomp.generate(points=5, facilities=2, types=1), method, solver, 600)


def _run(instance: decomp.Instance, method: str, solver: Any, limit: float) -> MethodRow:
    run = instance.name, len(instance.points), method
    try:
        result = decomp.solve(instance, solver=solver, time_limit=limit, **METHODS[method])
    except decomp.InputError:
        return MethodRow(*run, "refused", 0.0)
    return MethodRow(*run, result.status, result.seconds, result.objective, result.lower_bound, result.gap)


def measure(runs: Iterable[tuple[decomp.Instance, str]], solver: str, limit: float, processes: int) -> list[MethodRow]:
    waiting, rows = deque(runs), list[MethodRow]()

    def work_through(_: int) -> None:
        while waiting:
            with ProcessPoolExecutor(1, get_context("spawn"), _warm_up, (solver,)) as process:
                while waiting:
                    rows.append(row := process.submit(_run, *waiting.popleft(), solver, limit).result())
                    print(*row, flush=True)
                    if row.seconds >= limit:  # The solver may still be busy, so start afresh.
                        break

    with ThreadPoolExecutor(processes) as threads:
        list(threads.map(work_through, range(processes)))
    return rows


def checked(rows: Sequence[MethodRow]) -> list[MethodRow]:
    """Every cost is that of a checked plan. A claim that one of them refutes is wrong, and counts as a time-out."""

    def is_refuted(row: MethodRow) -> bool:
        best = min(
            (each.cost for each in rows if each.instance == row.instance and each.cost is not None), default=None
        )
        return best is not None and (row.status == "infeasible" or (row.bound or 0.0) > best * (1 + _TOLERANCE))

    return [row._replace(status="wrong") if is_refuted(row) else row for row in rows]


def times_of(rows: Sequence[MethodRow]) -> dict[str, dict[str, float]]:
    """By method and instance. Infinite for a time-out, and absent for a refusal."""
    times: dict[str, dict[str, float]] = defaultdict(dict)
    for row in sorted(rows, key=lambda row: list(METHODS).index(row.method)):
        for method in (row.method, *[BEST_MILP] * (row.method in MILPS)) if row.status != "refused" else ():
            seconds = row.seconds if row.proved else math.inf
            times[method][row.instance] = min(seconds, times[method].get(row.instance, math.inf))
    return times


def speed_up(ours: dict[str, float], theirs: dict[str, float], limit: float) -> float | None:
    """The geometric mean of their time over ours, where both ran. A time-out counts as the limit."""
    ratios = [min(theirs[name], limit) / min(ours[name], limit) for name in ours.keys() & theirs.keys()]
    return statistics.geometric_mean(ratios) if ratios else None


def _cell(row: MethodRow | None) -> str:
    if row is None or row.status in ("refused", "wrong"):
        return row.status if row else ""
    if row.proved:
        return f"{row.seconds:.2f} s"
    return "no plan" if row.cost is None else f"{row.cost:.6g}, gap {row.gap or 1:.1%}"


def report(rows: Sequence[MethodRow], names: Sequence[str], methods: Sequence[str], limit: float, sizes: range) -> str:
    """The totals cover the instances with these numbers of points."""
    row_of, each_run, totals = {(row.instance, row.method): row for row in rows}, [], []
    times = times_of([row for row in rows if row.points in sizes])
    for name in names:
        proofs = (row for row in rows if row.instance == name and row.proved)
        optimum = next((row.status if row.cost is None else f"{row.cost:.6g}" for row in proofs), "")
        each_run.append([name, optimum, *(_cell(row_of.get((name, method))) for method in methods)])
    for method, own in times.items():
        ratio = speed_up(times.get("benders", {}), own, limit)
        totals.append(
            [method, f"{sum(map(math.isfinite, own.values()))} of {len(own)}", f"{ratio:.1f}" if ratio else ""]
        )
    summary = markdown_table(["Method", "Proven", "Time over that of Benders"], totals)
    return markdown_table(["Instance", "Optimum", *methods], each_run) + "\n" + summary


def profile_figure(times: dict[str, dict[str, float]], limit: float) -> Any:
    """Dolan and Moré's performance profile, beside the same against plain time."""
    figure = new_figure(figsize=(9, 3.6))
    relative, absolute = figure.subplots(1, 2, sharey=True)
    quickest = {
        name: min(own.get(name, math.inf) for own in times.values()) for each in times.values() for name in each
    }
    for method, own in times.items():
        proven = {name: seconds for name, seconds in own.items() if math.isfinite(seconds)}
        ratios = [seconds / quickest[name] for name, seconds in proven.items()]
        least = min(limit / 10, *quickest.values())
        for axes, values, span in ((relative, ratios, (1, limit / least)), (absolute, proven.values(), (least, limit))):
            shares = [count / len(own) for count in (*range(len(values) + 1), len(values))]
            style = "--" if method == BEST_MILP else "-"
            axes.step([span[0], *sorted(values), span[1]], shares, style, where="post", label=method)
    relative.set(xscale="log", xlabel="Time, over that of the quickest method", ylabel="Share proven", ylim=(0, 1.02))
    absolute.set(xscale="log", xlabel="Seconds")
    absolute.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _instances(args: argparse.Namespace) -> list[decomp.Instance]:
    given = [decomp.read(path).replace(name=path.stem) for path in args.instances]
    for n in args.sizes or ():
        given.append(decomp.generate(points=n, facilities=min(16, 4 + n // 25), types=min(4, 2 + n // 100)))
    return given or [
        decomp.generate(points=points, facilities=count, seed=seed).replace(name=f"{points}-{count}-{seed}")
        for points, count, seed in product(args.points, args.candidates, args.seeds)
    ]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", type=Path, help="by default generated cities with 4 waste types")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--points", nargs="+", type=int, default=[10, 20, 30])
    parser.add_argument("--candidates", nargs="+", type=int, default=[4, 8, 16], help="half of them may open")
    parser.add_argument("--seeds", nargs="+", type=int, default=[101, 102])
    parser.add_argument("--sizes", nargs="*", type=int, help="instead, cities whose sites and types grow with these")
    parser.add_argument("--ratio-sizes", nargs=2, type=int, default=[9, 30], help="the points that the totals cover")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--solver", choices=["highs", "gurobi"], default="highs")
    parser.add_argument("--time-limit", type=float, default=120.0)
    parser.add_argument("--processes", type=int, default=1, help="at most one for each core")
    parser.add_argument("--resume", action="store_true", help="keep the runs that the folder has")
    args = parser.parse_args(arguments)
    instances = _instances(args)
    log = args.out / "compare.jsonl"
    rows = load_rows(MethodRow, log) if args.resume and log.exists() else []
    done = {(row.instance, row.method) for row in rows}
    single_threaded()
    runs = ((each, method) for each in instances for method in args.methods if (each.name, method) not in done)
    rows = checked(rows + measure(runs, args.solver, args.time_limit, args.processes))
    save_rows(rows, log)
    names = dict.fromkeys([*(each.name for each in instances), *(row.instance for row in rows)])
    methods = [method for method in METHODS if any(row.method == method for row in rows)]
    text = report(rows, list(names), methods, args.time_limit, range(args.ratio_sizes[0], args.ratio_sizes[1] + 1))
    write_text(args.out / "compare.md", text)
    save_figure(profile_figure(times_of(rows), args.time_limit), args.out / "compare.png")
    print(text)


if __name__ == "__main__":
    main()
