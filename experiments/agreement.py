"""Check the solver against enumeration on many small random instances."""

import argparse
import math
from collections import Counter
from unittest.mock import patch

import decomp
from experiments.awkward import awkward_instance
from experiments.enumeration import optimum
from master.milp import MilpMaster


def disagreement(result: decomp.Result, expected: float) -> str | None:
    """How a result falls short of proving the ``expected`` optimum, which is infinite for an infeasible instance."""
    if math.isinf(expected):
        return None if result.status == "infeasible" else f"is {result.status}, not infeasible"
    if result.status != "optimal" or result.objective is None or result.lower_bound is None:
        return f"is {result.status}, not optimal at {expected}"
    if not math.isclose(result.objective, expected, rel_tol=1e-6) or result.lower_bound > expected * (1 + 1e-9):
        return f"has cost {result.objective} and bound {result.lower_bound}, but the optimum is {expected}"
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--points", type=int, default=6, help="at most")
    parser.add_argument("--facilities", type=int, default=4, help="at most")
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--method", default="benders")
    parser.add_argument("--formulation", default="paper")
    parser.add_argument("--no-table", action="store_true", help="use the master of instances with many candidates")
    args = parser.parse_args()
    if args.no_table:
        patch("decomp.run.new_master", MilpMaster).start()
    tally: Counter[str] = Counter()
    for seed in range(args.first_seed, args.first_seed + args.count):
        instance = awkward_instance(seed, args.points, args.facilities)
        result = decomp.solve(
            instance, method=args.method, formulation=args.formulation, solver=args.solver, time_limit=20
        )
        if fault := disagreement(result, optimum(instance)):
            print(f"seed {seed}: the result {fault}", flush=True)
        tally["disagreements" if fault else result.status] += 1
    print(f"{tally['optimal']} optimal, {tally['infeasible']} infeasible, {tally['disagreements']} disagreements")
    raise SystemExit(tally["disagreements"] > 0)


if __name__ == "__main__":
    main()
