"""CSV files in any encoding, and with any usual delimiter."""

import csv
import io
import logging
import re
from collections.abc import Iterable, Iterator, Sequence, Set
from itertools import islice
from pathlib import Path

from charset_normalizer import from_bytes

from decomp.inputs.tables.sheet import HEADER_WITHIN, Sheet, best_header, numbered
from swiftcore.errors import InputError
from swiftcore.textfile import decode, read_bytes

LARGEST_TABLE = 256 << 20  # Bytes.
DELIMITERS = (",", ";", "\t", "|", " ")
_SAMPLE = 1 << 20  # Characters in which the header is looked for.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "mac_roman", "cp850", "cp932", "gb18030"]
_LESS_CHAOS = 0.05  # Another code page must be this much more plausible than the commonest.

_log = logging.getLogger(__name__)


def read_delimited(
    path: Path,
    wanted: Set[str],
    most_rows: int,
    encoding: str | None,
    delimiter: str | None,
    header: Sequence[str] | None,
) -> Sheet:
    """The delimiter, unless it is given, is the one that finds the most ``wanted`` names in a row."""
    try:
        text = _text(path, encoding)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if text.count("\n") > most_rows and any(islice(re.finditer(r"\w[^\n]*", text), most_rows, None)):
        raise InputError(f"{path}: has more than the limit of {most_rows:,} rows")
    if hint := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
        delimiter, text = delimiter or hint[1], text[hint.end() :]

    def fit(mark: str) -> tuple[int, int]:
        rows = list(islice(filter(None, _rows(text[:_SAMPLE], mark, strict=False)), HEADER_WITHIN))
        if header:
            return sum(len(row) == len(header) for row in rows), 0
        score, at = best_header(rows, wanted)
        return score, bool(rows) and len(rows[at]) > 1 and mark != " "

    try:
        delimiter = delimiter or max(DELIMITERS, key=fit)
    except csv.Error as error:
        raise InputError(f"{path}: is not a table of text ({error})") from None
    rows = numbered(_checked(_rows(text, delimiter, strict=True), path), str(path), most_rows)
    return Sheet(str(path), rows, delimiter, header=header)


def _text(path: Path, encoding: str | None) -> str:
    data = read_bytes(path, LARGEST_TABLE)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("is a workbook, not a text file; save it as .xlsx or as CSV")
    try:
        return decode(data, encoding)
    except InputError:
        if encoding or not (encoding := _code_page(data)):
            raise
    text = decode(data, encoding)
    example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    _log.warning(
        "%s: is not UTF-8, so it was read as %s, which gives %r; if that is wrong, set `encoding` in a project file",
        *(path, encoding, example and example[0]),
    )
    return text


def _code_page(data: bytes) -> str | None:
    """``None`` for UTF-8 with a stray byte, which a code page would garble throughout."""
    as_utf8 = data.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) > as_utf8.count("\ufffd") or b"\0" in data:
        return None
    sample = b" ".join(re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]*", data[: 8 * _SAMPLE]))
    matches = list(from_bytes(sample or data, cp_isolation=_CODE_PAGES, threshold=1.0))
    chaos = {name: match.chaos for match in matches for name in match.could_be_from_charset}
    least = min(chaos.values(), default=0.0)
    return next((name for name in _CODE_PAGES if chaos.get(name, 2.0) <= least + _LESS_CHAOS), None)


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +(?=\r?$)", "", text.replace("\t", " "))
    else:
        text = re.sub(rf'" +(?={re.escape(delimiter)}|\r?$)', '"', text, flags=re.MULTILINE)
    lines = io.StringIO(text.rstrip("\x1a"), newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _checked(rows: Iterable[list[str]], path: Path) -> Iterator[list[str]]:
    number = 1
    try:
        for row in rows:
            yield row
            number += 1
    except csv.Error as error:
        raise InputError(f"{path}: row {number}: a quote is out of place or never closed ({error})") from None
