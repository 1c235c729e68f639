"""The race: Benders against the monolithic MILPs, and against itself with fewer families of cuts.

Every run has one core, the same solver, the same warm start and the same time limit. Runs follow each other in
processes that have already loaded their libraries and kernels, so times are those of solving. Every claim is checked
against the plans that the other methods found. The tables and the figure are those of ``swift-bench race``, whose runs
also pay for starting a process.
"""

import argparse
from collections import deque
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import decomp
from decomp.bench.race.figure import profile_figure
from decomp.bench.race.methods import METHODS
from decomp.bench.race.output import by_instance, by_method
from decomp.bench.race.standings import MethodRow, checked, times_of
from decomp.reporting.figures import save_figure
from experiments.output import load_rows, markdown_table, save_rows, single_threaded
from swiftcore.textfile import write_text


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


def report(rows: Sequence[MethodRow], names: Sequence[str], methods: Sequence[str], limit: float, sizes: range) -> str:
    """The totals cover the instances with these numbers of points."""
    times = times_of([row for row in rows if row.points in sizes])
    return markdown_table(*by_instance(rows, names, methods)) + "\n" + markdown_table(*by_method(times, limit))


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
