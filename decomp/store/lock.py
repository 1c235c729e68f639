"""Taking a folder for results: it is writable, no other run is using it, and earlier results are kept."""

import errno
import logging
import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path

from swiftcore.errors import InputError
from swiftcore.textfile import DRAFTS

_log = logging.getLogger(__name__)


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            if sys.platform != "win32":
                stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                _lock(folder, handle)
            for draft in folder.glob(DRAFTS):  # Left by a run that was killed.
                draft.unlink()
        except OSError as error:
            raise InputError(f"{folder}: cannot be used as the output folder ({error.strerror})") from None
        yield


def _lock(folder: Path, handle: int) -> None:
    import fcntl  # Windows lacks it.

    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno == errno.EWOULDBLOCK:  # Any other error means a file system without locks.
            raise InputError(f"{folder}: another run is writing to this folder; choose another") from None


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
