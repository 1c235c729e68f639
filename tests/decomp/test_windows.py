"""What differs on Windows, with stand-ins for the calls that behave otherwise there. None of this runs on Windows."""

import errno
import io
import os
import signal
import sys
from pathlib import Path

import pytest

import decomp
from decomp.cli import outlets
from decomp.parallel import launcher
from decomp.store.lock import LOCK, claimed
from swiftcore.textfile import write_text


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")


@pytest.fixture
def held(monkeypatch):
    """For each file that another program has open, the number of tries to replace it that will fail."""
    tries, replace = {}, Path.replace

    def refusing(draft, path):
        if tries.get(path):
            tries[path] -= 1
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", refusing)
    return tries


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_a_file_that_is_open_for_a_moment_is_replaced(windows, held, tmp_path):
    held[tmp_path / "plan.json"] = 2
    write_text(tmp_path / "plan.json", "new")
    assert contents(tmp_path) == {"plan.json": "new"}


def test_a_file_that_stays_open_gets_its_new_version_beside_it_until_it_is_closed(windows, held, tmp_path, caplog):
    write_text(path := tmp_path / "routes.csv", "first")
    held[path] = 1000
    for text in ("second", "third"):
        write_text(path, text)
    assert contents(tmp_path) == {"routes.csv": "first", "routes-new.csv": "third"}
    assert caplog.text.count("routes.csv is open in another program, so the new version is routes-new.csv") == 1
    held.clear()
    write_text(path, "fourth")
    assert contents(tmp_path) == {"routes.csv": "fourth"}


def test_a_file_of_the_user_is_not_overwritten_by_such_a_version(windows, held, tmp_path):
    write_text(tmp_path / "routes-new.csv", "mine")
    held[tmp_path / "routes.csv"] = 1000
    with pytest.raises(decomp.InputError, match="routes.csv: is open in another program, and routes-new.csv exists"):
        write_text(tmp_path / "routes.csv", "new")
    assert contents(tmp_path) == {"routes-new.csv": "mine"}


def test_elsewhere_a_refusal_is_an_error(held, tmp_path):
    held[tmp_path / "plan.json"] = 1
    with pytest.raises(decomp.InputError, match="cannot be written"):
        write_text(tmp_path / "plan.json", "new")


def test_the_lock_file_is_closed_before_it_is_removed(windows, monkeypatch, tmp_path):
    closed, close, unlink = [], os.close, Path.unlink

    def refusing(path):
        if not closed:
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        unlink(path)

    monkeypatch.setattr(os, "close", lambda handle: closed.append(close(handle)))
    monkeypatch.setattr(Path, "unlink", refusing)
    with claimed(tmp_path):
        assert (tmp_path / LOCK).exists()
    assert (len(closed), contents(tmp_path)) == (1, {})


@pytest.mark.parametrize(("library", "first"), [("Intel(R) MPI Library", "-localonly"), ("Microsoft MPI", "-n")])
def test_ranks_waits_for_the_launcher_and_passes_on_its_exit_code(windows, monkeypatch, tmp_path, library, first):
    stand_in = tmp_path / "mpi exec"
    stand_in.write_text(f'#!/bin/sh\nprintf "%s\\n" "$@" > "{tmp_path}/words"\nexit 3\n')
    stand_in.chmod(0o755)
    monkeypatch.setattr(launcher, "mpi_library", lambda: library)
    monkeypatch.setattr(launcher, "find_launcher", lambda: str(stand_in))
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    with pytest.raises(SystemExit) as ended:
        launcher.relaunch(2, ["solve", "my city.xlsx"])
    words = (tmp_path / "words").read_text().splitlines()
    assert (ended.value.code, words[0], words[-2:]) == (3, first, ["solve", "my city.xlsx"])


def test_a_run_outlives_a_closed_pipe(windows, tmp_path):
    class ClosedPipe(io.FileIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with ClosedPipe(tmp_path / "pipe", "w") as pipe:
        assert outlets._outlet(pipe).write("progress") == len("progress")
