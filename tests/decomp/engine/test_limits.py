import pytest

from decomp.engine.limits import cgroup_limits


@pytest.mark.parametrize(
    ("line", "folder", "name"), [("0::", "", "memory.max"), ("4:memory:", "memory", "memory.limit_in_bytes")]
)
def test_a_limit_on_a_parent_cgroup_counts(tmp_path, line, folder, name):
    (tmp_path / "cgroup").write_text(f"3:cpu:/elsewhere\n{line}/slurm/job_7/step_0\n")
    (step := tmp_path / folder / "slurm" / "job_7" / "step_0").mkdir(parents=True)
    (step / name).write_text("max\n")
    (step.parent / name).write_text("2000000000\n")
    assert list(cgroup_limits(tmp_path / "cgroup", tmp_path)) == [2_000_000_000]


def test_without_cgroups_there_is_no_limit(tmp_path):
    assert list(cgroup_limits(tmp_path / "cgroup", tmp_path)) == []
