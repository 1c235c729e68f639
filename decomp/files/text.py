"""Text files: decoded however they were saved, and written atomically."""

import codecs
import os
import uuid
from pathlib import Path

from swiftcore.errors import InputError

LARGEST_FILE = 1 << 30  # Bytes. A full matrix for the largest instance that can be solved is smaller.
DRAFTS = ".*.swift-draft"  # Files that are being written.

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, lenient: bool = False) -> str:
    """Errors leave the file's name to the caller. ``lenient`` is for formats whose text is only comments."""
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > LARGEST_FILE
            data = b"" if too_large else file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})") from None
    if too_large or len(data) > LARGEST_FILE:
        raise InputError(f"is larger than the limit of {LARGEST_FILE >> 20} MB")
    text = _decode(data, lenient)
    if not text.strip():
        raise InputError("is empty")
    return text


def _decode(data: bytes, lenient: bool) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:  # UTF-16 without a mark.
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding, "replace" if lenient else "strict")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        # A code page does not say which it is, and a wrong guess would silently change the ids.
        raise InputError(
            f"line {line}: byte {data[error.start]:#04x} is not valid text; save the file as UTF-8"
        ) from None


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
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None
