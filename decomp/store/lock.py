"""Taking a folder for results: it is writable, no other run is using it, and earlier results are kept.

The lock is ``flock`` on a file that is open for writing, which NFS and most Lustre mounts pass between nodes. Where
locks stay on their node or do not exist, the file itself tells: its owner writes a new line into it every second.
"""

import errno
import logging
import os
import socket
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from swiftcore.errors import InputError
from swiftcore.textfile import DRAFTS

LOCK = ".swift-lock"
_BEAT_SECONDS, _BEATS_AWAITED = 1.0, 3

_log = logging.getLogger(__name__)


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(_locked(folder / LOCK))
            for draft in folder.glob(DRAFTS):  # Left by a run that was killed.
                draft.unlink()
        except OSError as error:
            raise InputError(f"{folder}: cannot be used as the output folder ({error.strerror})") from None
        yield


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    with ExitStack() as stack:
        stack.callback(os.close, handle := os.open(path, os.O_RDWR | os.O_CREAT, 0o666))
        if _is_taken(path, handle):
            raise InputError(f"{path.parent}: another run is writing to this folder; choose another")
        stop = threading.Event()
        _beat(handle)
        (heartbeat := threading.Thread(target=_keep_beating, args=(handle, stop), daemon=True)).start()
        try:
            yield
        finally:
            stop.set()
            heartbeat.join()
            if sys.platform == "win32":  # It cannot remove an open file. Elsewhere the lock must outlast the name.
                stack.close()
            with suppress(OSError):
                path.unlink()


def _is_taken(path: Path, handle: int) -> bool:
    try:
        has_lock = _flock(handle)
        if not os.path.samestat(os.fstat(handle), path.stat()):  # Its owner has removed it meanwhile.
            return True
        line = path.read_bytes()
        if not line or (has_lock and line.split()[:1] == [socket.gethostname().encode()]):
            return False
        time.sleep(_BEATS_AWAITED * _BEAT_SECONDS)  # A run on another node has it, or was killed.
        return path.read_bytes() != line
    except (BlockingIOError, FileNotFoundError):
        return True


def _flock(handle: int) -> bool:
    """Return whether the file system has locks. Raise ``BlockingIOError`` if another process holds this one."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno == errno.EWOULDBLOCK:
            raise
        return False
    return True


def _beat(handle: int) -> None:
    os.lseek(handle, 0, os.SEEK_SET)
    os.write(handle, f"{socket.gethostname()} {os.getpid()} {time.time():.3f}".ljust(300).encode())


def _keep_beating(handle: int, stop: threading.Event) -> None:
    while not stop.wait(_BEAT_SECONDS):
        with suppress(OSError):  # Saving a result will report a failing disk.
            _beat(handle)
            os.fsync(handle)


def move_aside(folder: Path, names: Iterable[str]) -> None:
    """Move those of these files and folders that exist to the first free ``earlier-N``."""
    present = [name for name in names if (folder / name).exists()]
    if not present:
        return
    aside = next(each for number in count(1) if not (each := folder / f"earlier-{number}").exists())
    try:
        aside.mkdir()
        for name in present:
            (folder / name).rename(aside / name)
    except OSError as error:
        raise InputError(f"{folder}: its earlier results cannot be moved aside ({error.strerror})") from None
    _log.warning("moved earlier results to %s", aside)
