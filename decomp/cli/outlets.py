"""Standard output and error. A run outlives whoever reads them: `| head`, or a terminal that is dropped."""

import errno
import io
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO, cast

from decomp.parallel.launcher import launched_rank

_READER_IS_GONE = (errno.EPIPE, errno.EIO, errno.ECONNRESET)


def prepare() -> None:
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    if launched_rank() > 0:  # Every rank meets the same errors and results. Rank 0 tells them.
        sys.stdout = sys.stderr = _nowhere()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # An id must not end a run under an ASCII locale.
    sys.stdout = _outlet(sys.stdout)
    sys.stderr = _outlet(sys.stderr)


def _outlet(file: TextIO | None) -> TextIO:
    """Python has ``None`` for one that was closed before the start. The null device then takes its number."""
    if file is None:
        file = _nowhere()
        os.set_inheritable(file.fileno(), True)
    return cast(TextIO, _Outlet(file))


def _nowhere() -> TextIO:
    return open(os.devnull, "w")


class _Outlet:
    """A text file that drops what is written to it once its reader has gone."""

    def __init__(self, file: TextIO) -> None:
        self._file = file

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)

    def write(self, text: str) -> int:
        with self._outliving_the_reader():
            self._file.write(text)
        return len(text)

    def flush(self) -> None:
        with self._outliving_the_reader():
            self._file.flush()

    @contextmanager
    def _outliving_the_reader(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            is_windows_pipe = sys.platform == "win32" and error.errno == errno.EINVAL
            if error.errno not in _READER_IS_GONE and not is_windows_pipe:
                raise
            with _nowhere() as nowhere:  # Also for what is still buffered, and what libraries write.
                os.dup2(nowhere.fileno(), self._file.fileno())
