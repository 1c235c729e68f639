"""Text files: decoded however they were saved, and written atomically."""

import codecs
import logging
import os
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path

from swiftcore.errors import InputError

LARGEST_FILE = 1 << 30  # Bytes. A full matrix for the largest instance that can be solved is smaller.
DRAFTS = ".*.swift-draft"  # Files that are being written.
_PAUSES = 0.01, 0.02, 0.05, 0.1, 0.2  # Seconds between tries at a file that is in use. A virus scanner is soon done.

_log = logging.getLogger("decomp")
_in_use: set[Path] = set()  # The files that could not be replaced when last tried.

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, largest: int = LARGEST_FILE) -> bytes:
    """Errors leave the file's name to the caller."""
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > largest
            data = b"" if too_large else file.read(largest + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})") from None
    if too_large or len(data) > largest:
        raise InputError(f"is larger than the limit of {largest >> 20} MB")
    return data


def read_text(path: Path) -> str:
    return decode(read_bytes(path))


def decode(data: bytes, encoding: str | None = None, errors: str = "strict") -> str:
    """A byte-order mark wins over ``encoding``. With neither, the text is Unicode."""
    advice = f"text in {encoding}" if encoding else "valid text; save the file as UTF-8"
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and b"\0" in data[:2]:  # UTF-16 without a mark.
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8", errors)
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: byte {error.object[error.start]:#04x} is not {advice}") from None
    except LookupError:
        raise InputError(f"{encoding!r} is not an encoding; try utf-8 or cp1252") from None
    if not text.strip():
        raise InputError("is empty")
    return text


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8", errors="backslashreplace"))


def write_bytes(path: Path, data: bytes) -> None:
    draft = path.parent / DRAFTS.replace("*", f"{path.name}.{uuid.uuid4().hex[:8]}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            _replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None


def _replace(draft: Path, path: Path) -> None:
    """Windows cannot while another program has the file open. The new content then goes beside it, with a warning."""
    beside = path.with_stem(f"{path.stem}-new")
    for pause in (0.0, *(() if path in _in_use else _PAUSES)):
        time.sleep(pause)
        try:
            draft.replace(path)
        except PermissionError:
            if sys.platform != "win32":
                raise
            continue
        if path in _in_use:
            _in_use.remove(path)
            with suppress(OSError):
                beside.unlink()
        return
    if path not in _in_use and beside.exists():
        raise InputError(f"{path}: is open in another program, and {beside.name} exists; close it or remove that")
    draft.replace(beside)
    if path not in _in_use:
        _log.warning("%s is open in another program, so the new version is %s", path, beside.name)
        _in_use.add(path)
