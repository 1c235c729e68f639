"""The memory of a node during a run, as proportional set size: a page that ranks share counts once. Linux only."""

import argparse
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from experiments import launch
from experiments.output import markdown_table, save_rows

_SECONDS_BETWEEN = 0.5


class MemoryRow(NamedTuple):
    ranks: int
    gigabytes: float  # The peak of all its processes together,
    largest: float  # and of one, without the pages that it shares.


def _family(process: int) -> list[int]:
    """It and its descendants."""
    children = list[int]()
    with suppress(OSError):  # It has ended.
        for listed in Path(f"/proc/{process}/task").glob("*/children"):
            children += map(int, listed.read_text().split())
    return [process, *(each for child in children for each in _family(child))]


def _gigabytes(process: int) -> tuple[float, float]:
    """Its proportional share, and its own pages that no file holds."""
    try:
        lines = Path(f"/proc/{process}/smaps_rollup").read_text().splitlines()[1:]
    except OSError:
        return 0.0, 0.0
    sizes = {name: 1024 * int(size) / 1e9 for name, size, _ in map(str.split, lines)}
    return sizes.get("Pss:", 0.0), sizes.get("Anonymous:", 0.0)


def measure(path: Path, ranks: int, seconds: float, out: Path) -> MemoryRow:
    run = launch.start("solve", path, "--out", out, "--ranks", ranks, "--time-limit", seconds, "--no-report")
    row = MemoryRow(ranks, 0.0, 0.0)
    while run.poll() is None:
        shares, own = zip(*map(_gigabytes, _family(run.pid)))
        row = MemoryRow(ranks, max(row.gigabytes, sum(shares)), max(row.largest, *own))
        time.sleep(_SECONDS_BETWEEN)
    if run.returncode:
        raise SystemExit(f"the run on {ranks} ranks ended with exit code {run.returncode}")
    return row


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", nargs="?", type=Path, help="by default a generated city")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--ranks", nargs="+", type=int, default=[2, 4, 8])
    parser.add_argument("--time-limit", type=float, default=180.0)
    args = parser.parse_args(arguments)
    path = launch.city_file(args.instance, args.out)
    rows = [measure(path, ranks, args.time_limit, args.out / f"ranks-{ranks}") for ranks in args.ranks]
    save_rows(rows, args.out / "memory.jsonl")
    cells = [[str(row.ranks), f"{row.gigabytes:.2f}", f"{row.largest:.2f}"] for row in rows]
    print(markdown_table(["Ranks", "Node, GB", "Largest rank's own, GB"], cells))


if __name__ == "__main__":
    main()
