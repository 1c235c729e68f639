import fcntl
import os
import pty
import subprocess
import termios

import pytest

import decomp
from tests.support import PATIENCE, command

RANKS = [1, pytest.param(2, marks=pytest.mark.slow)]


def saved(out):
    return decomp.read_plan(out / "plan.json").status, (out / "report.html").exists()


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.slow
def test_a_run_outlives_the_reader_of_its_pipe(town_file, tmp_path, ranks):
    reading, writing = os.pipe()
    os.close(reading)
    words = command("solve", town_file, "--out", tmp_path, "--ranks", ranks, "--max-facilities", 1)
    done = subprocess.run(words, stdin=subprocess.DEVNULL, stdout=writing, stderr=writing, timeout=PATIENCE)
    os.close(writing)
    assert (done.returncode, saved(tmp_path)) == (3, ("infeasible", True))


@pytest.mark.parametrize("ranks", RANKS)
@pytest.mark.slow
def test_a_run_outlives_its_terminal(town_file, tmp_path, ranks):
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        command("solve", town_file, "--out", tmp_path, "--ranks", ranks),
        stdin=theirs,
        stdout=theirs,
        stderr=theirs,
        start_new_session=True,
        preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),  # So that it gets SIGHUP.
    ) as process:
        os.close(theirs)
        os.read(ours, 1)
        os.close(ours)
    assert (process.returncode, saved(tmp_path)) == (0, ("optimal", True))


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_run_needs_no_output_from_the_start(town_file, tmp_path, ranks):
    words = command("solve", town_file, "--out", tmp_path, "--ranks", ranks)
    done = subprocess.run(["sh", "-c", '"$@" >&- 2>&-', "sh", *words], stdin=subprocess.DEVNULL, timeout=PATIENCE)
    assert (done.returncode, saved(tmp_path)) == (0, ("optimal", True))
