"""Whether the commands keep their time limits, and end soon after SIGTERM, on cities where that is hard."""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import decomp
from decomp.store.folder import PLAN
from decomp.store.lock import LOCK
from decomp.study.robust.folder import DESIGN
from experiments import launch
from experiments.output import markdown_table, save_rows
from swiftcore import jsonfile
from swiftcore.textfile import read_text, write_text

LATE_SECONDS, LATE_SHARE = 2.0, 0.1  # A command may overrun by whichever is more.
_POLL_SECONDS = 0.01
_DAY = "--hours", 8, "--speed", 20, "--stop-minutes", 2, "--unload-minutes", 10
_SWEPT = 8, 10  # Facility limits, for one scenario.
_BASELINE_SHARE = 0.3  # What a cell's baseline adds to its limit.


class LimitRow(NamedTuple):
    command: str
    limit: float  # Seconds from the start: the time limit, or when the signal was sent.
    seconds: float  # Wall time, from starting the command to its end.
    outcome: str

    @property
    def is_on_time(self) -> bool:
        return self.seconds <= self.limit + max(LATE_SECONDS, LATE_SHARE * self.limit)


def _city(path: Path, points: int, facilities: int, opened: int) -> Path:
    decomp.write(decomp.generate(points=points, facilities=facilities, max_facilities=opened), path)
    return path


def _status(path: Path) -> str:
    return jsonfile.load(read_text(path))["status"]


def timed_solve(city: Path, out: Path, limit: float) -> LimitRow:
    ended = launch.run("solve", city, "--out", out, "--time-limit", limit)
    return LimitRow("solve", limit, ended.seconds, _status(out / PLAN))


def signalled_solve(city: Path, out: Path, delay: float) -> LimitRow:
    """The signal comes ``delay`` seconds after the command has read the city and taken its folder."""
    (out / LOCK).unlink(missing_ok=True)
    started = time.monotonic()
    process = launch.start("solve", city, "--out", out, "--time-limit", 3600)
    while not (out / LOCK).exists() and process.poll() is None:
        time.sleep(_POLL_SECONDS)
    time.sleep(delay)
    if process.poll() is not None:
        raise SystemExit(f"{out}: the run ended before its signal, with exit code {process.returncode}")
    signalled = time.monotonic() - started
    process.terminate()
    process.wait()
    return LimitRow("solve, with SIGTERM", signalled, time.monotonic() - started, _status(out / PLAN))


def timed_robust(city: Path, out: Path, samples: int, limit: float) -> LimitRow:
    ended = launch.run("robust", city, "--out", out, "--sample", samples, "--time-limit", limit)
    return LimitRow(f"robust --sample {samples}", limit, ended.seconds, _status(out / DESIGN))


def timed_shifts(city: Path, out: Path, limit: float) -> LimitRow:
    launch.run("solve", city, "--out", out / "plan", "--method", "warm-start", "--time-limit", 3600, "--no-report")
    ended = launch.run("shifts", city, out / "plan" / PLAN, "--out", out, *_DAY, "--time-limit", limit)
    written = sorted(path.name for path in out.glob("shift*"))
    return LimitRow("shifts", limit, ended.seconds, ", ".join(written) or "no shifts")


def timed_sweep(city: Path, out: Path, limit: float) -> LimitRow:
    """Its limit is for each cell, so the row has the sum, with the baselines."""
    limits = ",".join(map(str, _SWEPT))
    options = "--max-facilities", limits, "--scenario", "original", "--figures", "none", "--time-limit", limit
    ended = launch.run("sweep", city, "--out", out, *options)
    cells = jsonfile.load(read_text(out / "sweep.json"))["cells"]
    outcome = ", ".join(cell["status"] for cell in cells)
    whole_limit = len(cells) * limit * (1 + _BASELINE_SHARE)
    return LimitRow(f"sweep of {len(cells)} cells", whole_limit, ended.seconds, outcome)


def measure(args: argparse.Namespace) -> Iterator[LimitRow]:
    out, limit = args.out, args.time_limit
    if {"solve", "signal"} & set(args.cases):
        largest = _city(out / "largest.json", args.points, args.facilities, args.facilities // 2)
        if "solve" in args.cases:
            yield timed_solve(largest, out / "solve", 4 * limit)
        if "signal" in args.cases:
            yield signalled_solve(largest, out / "signal", args.signal_after)
    if "robust" in args.cases:
        small = _city(out / "small.json", min(args.points, 100), 8, 4)
        yield timed_robust(small, out / "robust", args.samples, limit)
    if "shifts" in args.cases:
        large = _city(out / "large.json", args.points, 30, 20)
        yield timed_shifts(large, out / "shifts", limit / 2)
    if "sweep" in args.cases:
        usual = _city(out / "usual.json", min(args.points, 471), 16, _SWEPT[0])
        yield timed_sweep(usual, out / "sweep", limit)


def table(rows: list[LimitRow]) -> str:
    lines = [
        [row.command, f"{row.limit:.1f}", f"{row.seconds:.1f}", "yes" if row.is_on_time else "no", row.outcome]
        for row in rows
    ]
    return markdown_table(["Command", "Limit or signal, s", "Wall, s", "On time", "Outcome"], lines)


def main(arguments: list[str] | None = None) -> None:
    cases = ["solve", "signal", "robust", "shifts", "sweep"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--cases", nargs="+", choices=cases, default=cases)
    parser.add_argument("--points", type=int, default=10_000, help="for solve and shifts")
    parser.add_argument("--facilities", type=int, default=200, help="for solve; half of them may open")
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--time-limit", type=float, default=10.0, help="solve gets four times as much, and shifts half")
    parser.add_argument("--signal-after", type=float, default=20.0, help="seconds, so that it meets the warm start")
    args = parser.parse_args(arguments)
    rows = []
    for row in measure(args):
        rows.append(row)
        save_rows(rows, args.out / "limits.jsonl")
        write_text(args.out / "limits.md", table(rows))
    print(table(rows))


if __name__ == "__main__":
    main()
