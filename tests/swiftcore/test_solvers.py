import math
import os
import signal
import threading

import highspy
import numpy as np
import pytest
from scipy.sparse import csr_array

import decomp
from swiftcore.clock import Clock
from swiftcore.errors import InputError
from swiftcore.solvers import Outcome, describe, gurobi, licence_notice, new_model
from swiftcore.solvers.base import work_of
from swiftcore.solvers.gurobi import GurobiModel, Licence
from swiftcore.solvers.highs import HighsModel
from tests.support import PATIENCE, SOLVERS, run

limited = pytest.mark.skipif(gurobi.probe().licence is not Licence.LIMITED, reason="needs pip's Gurobi licence")


def cover(solver, integer=False, threads=1):
    """Minimise 2a + 3b subject to 2a + 2b >= 3 and a - b = 0."""
    model = new_model(solver, threads)
    model.add_columns([2.0, 3.0], integer=integer)
    model.add_rows(csr_array([[2.0, 2.0]]), 3.0)
    model.add_rows(csr_array([[1.0, -1.0]]), 0.0, equal=True)
    return model


@pytest.mark.parametrize("solver", SOLVERS)
def test_lp_duals_and_changes(solver):
    model = cover(solver)
    solution = model.solve(Clock(10))
    assert solution.bound == pytest.approx(3.75)
    assert solution.duals == pytest.approx([1.25, -0.5])
    model.add_columns([1.0], entries=csr_array([[1.0], [0.0]]))
    assert model.solve(Clock(10)).values == pytest.approx([0, 0, 3])
    model.set_costs([2], 9.0)
    assert model.solve(Clock(10)).bound == pytest.approx(3.75)
    model.set_rhs([0], -math.inf)
    assert model.solve(Clock(10)).bound == 0


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solve_from_a_kept_basis_needs_no_pivot(solver):
    model = cover(solver)
    model.add_columns([9.0], entries=csr_array([[1.0], [0.0]]))
    assert model.solve(Clock(10)).bound == pytest.approx(3.75)
    basis = model.basis()
    model.set_costs([2], 1.0)
    assert model.solve(Clock(10)).bound == pytest.approx(3.0)
    model.set_costs([2], 9.0)
    model.set_basis(basis)
    clock = Clock.of_work(10, Clock(10).halt)
    assert model.solve(clock).bound == pytest.approx(3.75)
    assert clock.elapsed == work_of(0, 0)


@pytest.mark.parametrize("solver", SOLVERS)
def test_milp_relaxation_and_infeasibility(solver):
    model = cover(solver, integer=True)
    assert [model.solve(Clock(10), relax).bound for relax in (False, True, False)] == pytest.approx([5, 3.75, 5])
    model.add_rows(csr_array([[-1.0, 0.0]]), -0.9)
    assert model.solve(Clock(10))[:2] == (Outcome.INFEASIBLE, math.inf)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_stopped_solve_claims_nothing(solver):
    random, model = np.random.default_rng(0), new_model(solver)
    model.add_columns(random.uniform(1, 2, 300), upper=1.0, integer=True)
    model.add_rows(csr_array(random.random((200, 300)) < 0.05), 1.0)
    stopped = model.solve(Clock(0))
    assert stopped.outcome is Outcome.STOPPED
    assert stopped.bound <= model.solve(Clock(10), relax=True).bound


@limited
def test_auto_leaves_the_restricted_licence_alone(town, caplog):
    assert isinstance(cover("auto"), HighsModel)
    assert decomp.solve(town).solver.startswith("HiGHS (")
    assert gurobi.RESTRICTIONS not in caplog.text


@limited
@pytest.mark.slow
def test_a_command_says_once_what_the_restricted_licence_allows(town_file, tmp_path):
    options = "--max-facilities", "2,3", "--scenario", "original", "--figures", "none", "--solver", "gurobi"
    done = run("sweep", town_file, "--out", tmp_path / "out", *options, ranks=2)
    assert (done.returncode, done.stderr.count(gurobi.RESTRICTIONS)) == (0, 1)


@limited
def test_each_call_says_once_what_the_restricted_licence_allows(town, caplog):
    decomp.solve(town, solver="gurobi")
    decomp.robust(town, scenarios=["original", "cost-inflation"], solver="gurobi")
    assert caplog.text.count(gurobi.RESTRICTIONS) == 2


@limited
def test_gurobi_by_name_refuses_what_its_licence_refuses():
    model = cover("gurobi")
    model.add_columns(np.ones(gurobi.SIZE_LIMIT))
    with pytest.raises(InputError, match="too large for this Gurobi licence"):
        model.solve(Clock(10))


def test_auto_takes_gurobi_with_a_full_licence(monkeypatch):
    full = gurobi.probe()._replace(licence=Licence.FULL)
    monkeypatch.setattr(gurobi, "probe", lambda: full)
    assert isinstance(cover("auto"), GurobiModel)
    assert "HiGHS" not in describe("auto")
    assert licence_notice("gurobi") is None


@pytest.mark.parametrize("trouble", ["expired", "absent"])
@pytest.mark.slow
def test_auto_falls_back_without_a_usable_gurobi(trouble, town_file, tmp_path):
    (tmp_path / "gurobi.lic").write_text("TYPE=PIP\nVERSION=9\nEXPIRATION=2020-01-01\nKEY=AAAAAAAA\n")
    (tmp_path / "gurobipy.py").write_text("raise ImportError")
    change = (
        {"GRB_LICENSE_FILE": str(tmp_path / "gurobi.lic")} if trouble == "expired" else {"PYTHONPATH": str(tmp_path)}
    )
    auto = run("solve", town_file, "--out", tmp_path / "out", env=os.environ | change)
    assert (auto.returncode, "solver: HiGHS (" in auto.stderr) == (0, True)
    named = run("solve", town_file, "--out", tmp_path / "out", "--solver", "gurobi", env=os.environ | change)
    assert (named.returncode, "Gurobi cannot be used" in named.stderr) == (2, True)


def market_split(solver):
    """No solver settles this in minutes."""
    shares, model = np.random.default_rng(0).integers(0, 100, (6, 50)), new_model(solver)
    model.add_columns(np.zeros(50), upper=1.0, integer=True)
    model.add_rows(csr_array(shares), shares.sum(axis=1) // 2, equal=True)
    return model


class Acting:
    def __init__(self, act):
        self.act = act

    def on_solution(self, values):
        return None

    def on_bound(self, bound):
        self.act()
        return False


@pytest.mark.parametrize("solver", SOLVERS)
def test_ctrl_c_during_a_solve_is_heard_and_ends_it(solver):
    model, clock = market_split(solver), Clock(math.inf)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    earlier = signal.signal(signal.SIGINT, lambda *_: clock.halt.set())
    try:
        assert (model.solve(clock).outcome, clock.halt.is_set()) == (Outcome.STOPPED, True)
    finally:
        signal.signal(signal.SIGINT, earlier)


def test_the_end_of_a_run_does_not_wait_for_a_running_gurobi_model():
    model, spare, clock, running = market_split("gurobi"), [cover("gurobi")], Clock(PATIENCE), threading.Event()
    model.watch(Acting(running.set))
    (solving := threading.Thread(target=model.solve, args=(clock,))).start()
    running.wait()
    spare.clear()
    assert ("Gurobi" in describe("gurobi"), solving.is_alive()) == (True, True)
    clock.halt.set()
    solving.join()


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_error_in_a_callback_is_raised(solver):
    model = market_split(solver)
    model.watch(Acting(lambda: 1 / 0))
    with pytest.raises(ZeroDivisionError):
        model.solve(Clock(5))


def test_a_compute_server_is_not_waited_for_without_end():
    assert 0 < gurobi.probe().environment.getParam("CSQueueTimeout") < 60


def test_highs_solves_after_a_model_with_other_threads():
    assert [cover("highs", threads=count).solve(Clock(10)).bound for count in (1, 2, 1)] == pytest.approx([3.75] * 3)


def test_highs_is_not_believed_after_an_error(monkeypatch):
    model = cover("highs")
    assert model.solve(Clock(10)).outcome is Outcome.OPTIMAL
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    assert model.solve(Clock(10))[:2] == (Outcome.STOPPED, -math.inf)
