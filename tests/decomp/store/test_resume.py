import dataclasses
import fcntl
import os
import random
import shutil
import stat
import zipfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import decomp
from decomp.store import checkpoint, lock
from decomp.store.fingerprint import fingerprint
from decomp.store.lock import claimed
from experiments import kills
from experiments.agreement import disagreement
from experiments.awkward import awkward_instance
from subproblems.branching.tree import Hints
from tests.support import PATIENCE, master_that_branches, run, true_optimum

STORED = Path(__file__).parents[2] / "stored"
STORED_OPTIMUM = 12.3811555581033


def plain(value):
    """In a form that == compares in full."""
    if dataclasses.is_dataclass(value):
        return [plain(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, np.ndarray):
        return value.dtype.name, value.shape, value.tolist()
    if isinstance(value, dict):
        return [(key, plain(each)) for key, each in value.items()]
    return list(map(plain, value)) if isinstance(value, tuple | list) else value


@pytest.fixture(scope="module")
def stopped(tmp_path_factory):
    """A run that ended in the middle of its trees."""
    city, folder = decomp.generate(points=56, facilities=4, types=2, seed=1), tmp_path_factory.mktemp("stopped")
    return city, decomp.solve(city, work=2, width=2, out=folder), folder


@pytest.fixture
def folder(stopped, tmp_path):
    return shutil.copytree(stopped[2], tmp_path / "out")


def test_a_checkpoint_holds_all_that_was_written(stopped, tmp_path, monkeypatch):
    written, write = [], checkpoint.write
    monkeypatch.setattr(checkpoint, "write", lambda known, *rest: (written.append(known), write(known, *rest)))
    soon_branching = {"branching": {"tailing_off": 1}, "size": {"few_open": 0}}
    decomp.solve(stopped[0], work=3, width=2, out=tmp_path, parameters=soon_branching)
    known = checkpoint.read(tmp_path / "checkpoint.zip", fingerprint(stopped[0]))
    trees = {key: tree._replace(hints=Hints()) for key, tree in written[-1].trees.items()}
    assert plain(known) == plain(dataclasses.replace(written[-1], trees=trees))
    assert all([known.routes, known.memory.cuts, known.memory.table, known.progress, known.rungs])
    assert any(node.decisions for tree in known.trees.values() for node in tree.nodes)


@pytest.mark.slow
def test_a_resumed_run_starts_where_the_last_ended_on_other_ranks(stopped, folder, tmp_path):
    city, first, _ = stopped
    assert first.status == "feasible"
    seen = []
    decomp.solve(city, out=folder, resume=True, method="warm-start", on_progress=seen.append)
    assert (seen[0].objective, seen[0].lower_bound, seen[0].seconds > first.seconds) == (
        first.objective,
        first.lower_bound,
        True,
    )
    decomp.write(city, tmp_path / "city.json")
    assert run("solve", tmp_path / "city.json", "--out", folder, "--resume", "--work", 4, ranks=2).returncode == 0
    plan = decomp.read_plan(folder / "plan.json")
    assert (plan.objective <= first.objective, plan.lower_bound > first.lower_bound) == (True, True)
    assert not list(folder.glob("earlier-*"))


@pytest.mark.parametrize("branches", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_many_short_runs_end_at_the_true_optimum(tmp_path, branches):
    options = {"resume": True, "width": 1, "parameters": master_that_branches(branches)}
    resumed = 0
    for seed in range(8, 18):
        for turn in range(30):
            result = decomp.solve(awkward_instance(seed), out=tmp_path / str(seed), work=0.02 * 1.6**turn, **options)
            assert (result.lower_bound or 0) <= true_optimum(seed) * (1 + 1e-9)
            if result.status in ("optimal", "infeasible"):
                break
        assert (seed, disagreement(result, true_optimum(seed))) == (seed, None)
        resumed += turn
    assert resumed > 15


def test_a_newer_plan_counts_but_not_the_bound_that_it_claims(stopped, folder):
    city, first, _ = stopped
    shutil.rmtree(folder)
    decomp.solve(city, out=folder, method="warm-start")
    decomp.write(first.plan.with_bound(first.objective), folder / "plan.json")
    result = decomp.solve(city, out=folder, resume=True, method="warm-start")
    assert (result.objective, result.lower_bound) == (first.objective, None)


def test_without_a_checkpoint_a_run_resumes_from_the_plan_and_says_so(stopped, folder, tmp_path, caplog):
    city, first, _ = stopped
    (folder / "checkpoint.zip").unlink()
    result = decomp.solve(city, out=folder, resume=True, method="warm-start")
    assert (result.objective, result.lower_bound) == (first.objective, None)
    assert "starts from plan.json" in caplog.text
    decomp.solve(city, out=tmp_path / "empty", resume=True, method="warm-start")
    assert "empty has no checkpoint, so this run starts from the beginning" in caplog.text


@pytest.mark.parametrize(("method", "bound"), [("benders", 0.0), ("warm-start", None)])
def test_a_resume_tells_a_bound_of_zero_from_none(town_data, tmp_path, method, bound):
    town_data["waste_types"][0] |= {"small_cost_per_km": 0, "large_cost_per_km": 0}
    city = decomp.Instance.from_dict(town_data)
    assert decomp.solve(city, out=tmp_path, method=method).lower_bound == bound
    for _ in range(2):
        decomp.solve(city, out=tmp_path, resume=True, method="warm-start")
        assert decomp.read_plan(tmp_path / "plan.json").lower_bound == bound


def test_the_saved_plan_never_claims_more_than_the_checkpoint_proves(tmp_path, monkeypatch):
    monkeypatch.setattr("decomp.store.folder._PLAN_SECONDS", 0.0)
    city, pairs = decomp.generate(points=80, facilities=6, types=2), set()

    def compare(_):
        plan, known = (
            decomp.read_plan(tmp_path / "plan.json"),
            checkpoint.read(tmp_path / "checkpoint.zip", fingerprint(city)),
        )
        assert (plan.lower_bound or 0) <= known.bound
        pairs.add((plan.objective, known.history[-1].objective))

    decomp.solve(city, out=tmp_path, work=1, width=1, on_progress=compare)
    assert any(saved < checkpointed for saved, checkpointed in pairs)


@pytest.mark.parametrize("change", [{"max_facilities": 3}, {"scenario": "cost-inflation"}])
def test_another_instances_checkpoint_is_refused_and_kept(stopped, folder, change):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(decomp.InputError, match="checkpoint.zip: belongs to another instance"):
        decomp.solve(stopped[0], out=folder, resume=True, **change)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_damage_is_refused_by_name_or_is_harmless(stopped, folder):
    path, mark, draw = folder / "checkpoint.zip", fingerprint(stopped[0]), random.Random(0)
    whole, data, refusals = plain(checkpoint.read(path, mark)), path.read_bytes(), []
    places = [*draw.sample(range(len(data)), 40), *draw.sample(range(len(data) - 1500, len(data)), 40)]
    flipped = (data[:at] + bytes([data[at] ^ 1 << draw.randrange(8)]) + data[at + 1 :] for at in places)
    for damaged in (b"", b"not a zip", data[: len(data) // 2], *flipped):
        path.write_bytes(damaged)
        try:
            assert plain(checkpoint.read(path, mark)) == whole
        except decomp.InputError as error:
            refusals.append(str(error))
    assert len(refusals) > 40
    assert all(text.startswith(f"{path}: is damaged") for text in refusals)


def test_a_later_format_is_refused(town, tmp_path):
    with zipfile.ZipFile(tmp_path / "checkpoint.zip", "w") as archive:
        archive.writestr("manifest.json", '{"format": "swift-checkpoint/99"}')
    with pytest.raises(decomp.InputError, match="a newer swift-decomp may read it"):
        decomp.solve(town, out=tmp_path, resume=True)


@pytest.mark.parametrize("master", ["table", "milp"])
def test_stored_checkpoints_open_whole_and_go_on(tmp_path, master):
    city = decomp.read(STORED / "checkpointed-1.json")
    known = checkpoint.read(
        shutil.copy(STORED / f"checkpoint-1-{master}.zip", tmp_path / "checkpoint.zip"), fingerprint(city)
    )
    assert all([known.routes, known.memory.cuts, known.memory.table or master == "milp", known.progress, known.trees])
    result = decomp.solve(
        city, out=tmp_path, resume=True, time_limit=PATIENCE, parameters=master_that_branches(master == "milp")
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(STORED_OPTIMUM))
    assert result.history[: len(known.history)] == known.history


def test_a_new_run_moves_everything_aside_and_clears_drafts(stopped, folder):
    saved = (folder / "checkpoint.zip").read_bytes()
    (folder / ".plan.json.123.swift-draft").touch()
    decomp.solve(stopped[0], out=folder, method="warm-start")
    assert ((folder / "earlier-1" / "checkpoint.zip").read_bytes(), list(folder.glob(".*"))) == (saved, [])


def test_two_runs_cannot_share_a_folder(town, tmp_path):
    with claimed(tmp_path), pytest.raises(decomp.InputError, match="another run is writing"):
        decomp.solve(town, out=tmp_path)


@pytest.mark.skipif(not os.path.exists("/proc/self/stat"), reason="it finds the ranks in /proc")
@pytest.mark.slow
def test_a_killed_rank_ends_the_job_and_resume_loses_nothing(tmp_path):
    decomp.write(decomp.generate(points=120, facilities=8), tmp_path / "city.json")
    assert kills.trial(tmp_path / "city.json", tmp_path / "out", 2, 5.0, 1).passed


@pytest.mark.parametrize("is_alive", [True, False])
def test_a_run_on_another_node_is_noticed_without_a_lock(town, tmp_path, monkeypatch, is_alive):
    monkeypatch.setattr(lock, "_BEAT_SECONDS", 0.1)
    with ExitStack() as stack, monkeypatch.context() as elsewhere:
        elsewhere.setattr(lock, "_flock", lambda _: True)  # As if each node had locks of its own.
        elsewhere.setattr(lock.socket, "gethostname", lambda: "other")
        stack.enter_context(claimed(tmp_path))
        line = (tmp_path / lock.LOCK).read_bytes()
        elsewhere.undo()
        if is_alive:
            with pytest.raises(decomp.InputError, match="another run is writing"):
                decomp.solve(town, out=tmp_path)
            return
    (tmp_path / lock.LOCK).write_bytes(line)
    assert decomp.solve(town, out=tmp_path).status == "optimal"


def test_the_lock_is_on_a_file_that_is_open_for_writing(tmp_path, monkeypatch):
    """NFS passes on no other."""
    seen = []

    def note(handle, _):
        seen.append((stat.S_ISREG(os.fstat(handle).st_mode), fcntl.fcntl(handle, fcntl.F_GETFL) & os.O_ACCMODE))

    monkeypatch.setattr(fcntl, "flock", note)
    with claimed(tmp_path):
        assert seen == [(True, os.O_RDWR)]
