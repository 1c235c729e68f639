"""Input files, which may be compressed or lie in a zip archive. Nothing is unpacked past its size limit."""

import importlib
import io
import re
import zipfile
from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from swiftcore.errors import InputError
from swiftcore.textfile import LARGEST_FILE, read_bytes

COMPRESSED, ARCHIVES = (".gz", ".bz2", ".xz"), (".zip", ".kmz")
_STARTS = {"gzip": rb"\x1f\x8b\x08", "bz2": rb"BZh\d1AY&SY", "lzma": rb"\xfd7zXZ\x00"}


@dataclass(frozen=True)
class InputFile:
    path: Path
    member: str | None = None  # Of the zip archive at ``path``.

    def __str__(self) -> str:
        return f"{self.path}, {self.member}" if self.member else str(self.path)

    @property
    def _name(self) -> PurePosixPath:
        name = PurePosixPath(self.member or self.path.name)
        return name.with_suffix("") if name.suffix.lower() in COMPRESSED else name

    @property
    def stem(self) -> str:
        return self._name.name.partition(".")[0]

    @property
    def suffix(self) -> str:
        """That of its format: ``.csv`` for ``points.CSV.gz``."""
        return self._name.suffix.lower()

    def read(self, largest: int) -> bytes:
        """Its content, unpacked. Errors leave the file's name to the caller."""
        if self.member is None:
            return _decompressed(read_bytes(self.path, largest), largest)
        with _unpacking(), zipfile.ZipFile(self.path) as archive:
            _require_within(archive.getinfo(self.member).file_size, largest)  # zipfile stops at the stated size.
            with archive.open(self.member) as stream:
                return _decompressed(stream.read(largest), largest)

    def companions(self, suffixes: Container[str]) -> list["InputFile"]:
        """The files that differ from it only in their suffix, as the parts of a Shapefile do."""
        others = files_of(self.path) if self.member else map(InputFile, files_in(self.path.parent))
        base = str(self._name.with_suffix("")).lower()
        return [each for each in others if each.suffix in suffixes and str(each._name.with_suffix("")).lower() == base]


def files_of(path: Path) -> list[InputFile]:
    """The file itself, or what it holds if it is an archive."""
    if path.suffix.lower() not in ARCHIVES:
        return [InputFile(path)]
    with naming(path), _unpacking(), zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        _require_within(sum(member.file_size for member in members), LARGEST_FILE)
    return [InputFile(path, each.filename) for each in members if not PurePosixPath(each.filename).name.startswith(".")]


def files_in(folder: Path) -> list[Path]:
    """Without hidden files and the lock files of spreadsheet programs."""
    try:
        return sorted(path for path in folder.iterdir() if path.suffix and path.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror})") from None


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put a file's name in front of the errors that lack it."""
    try:
        yield
    except InputError as error:
        raise error if str(error).startswith((f"{place}:", f"{place},")) else InputError(f"{place}: {error}") from None


def _decompressed(data: bytes, largest: int) -> bytes:
    """The content says whether it is compressed, since browsers unpack files without renaming them."""
    module = next((module for module, start in _STARTS.items() if re.match(start, data)), None)
    if module is None:
        return data
    with _unpacking(), importlib.import_module(module).open(io.BytesIO(data)) as stream:
        _require_within(stream.seek(largest + 1), largest)  # Seeking keeps nothing in memory.
        stream.seek(0)
        return stream.read()


def _require_within(size: int, largest: int) -> None:
    if size > largest:
        raise InputError(f"unpacks to more than the limit of {largest >> 20} MB")


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # Each method has errors of its own, and Python may be built without one.
        if cause := getattr(error, "strerror", None):
            raise InputError(f"cannot be read ({cause})") from None
        raise InputError(f"cannot be unpacked ({error!s:.100})") from None
