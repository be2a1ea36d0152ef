"""Open a text file or workbook as grids of cells, one for each way it could be read."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ..results import DataError, listed
from . import databases, workbooks
from .grids import Grid
from .schema import ReadOptions, fold, settle

MAX_FILE_MB = 200
MAX_UNPACKED_MB = 800
MAX_CELLS = 50_000_000
SEPARATORS = ",;\t|"
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
# A Star-Oddi logger names its columns in lines of settings, and has no row of headings.
_CHANNEL = re.compile(r"^(?:##\tSeries\t\d+|#\d*\t?Channel \d+:)\t([^\t\r\n]+)", re.M)


@contextmanager
def open_grids(path: Path, options: ReadOptions) -> Iterator[list[Grid]]:
    if not path.is_file():
        raise DataError(f"{path}: there is no such file. Check its name and folder.")
    if path.stat().st_size > MAX_FILE_MB * 1e6:
        raise DataError(f"{path.name}: the file is over the limit of {MAX_FILE_MB} MB. Split it.")
    try:
        content = path.read_bytes()
    except OSError as error:
        raise DataError(f"{path}: {error.strerror}. Close it elsewhere and try again.") from None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(
            f"{path.name}: this is an old or password-protected workbook. "
            "Save it as .xlsx without a password, or as CSV."
        )
    if content.startswith(workbooks.SIGNATURE):
        with workbooks.open_workbook(path.name, content, options.sheet, MAX_UNPACKED_MB) as sheets:
            yield sheets
    elif content.startswith(databases.SIGNATURE):
        with databases.open_database(path) as tables:
            names = [n for n in tables if options.sheet is None or fold(n) == fold(options.sheet)]
            if not names:
                raise DataError(
                    f'{path.name}: there is no table "{options.sheet}". Name one of '
                    f'{listed(tables, 30)} as "sheet".'
                )
            yield [Grid(tables[name], {"sheet": name}, 0, epoch=1970) for name in names]
    else:
        yield _splits(path.name, content, options)


def holds_a_table(path: Path) -> bool:
    """Whether a file in a user's folder is of a kind to read without being asked."""
    if path.suffix.lower() == ".dat":
        with path.open("rb") as file:
            return bool(_CHANNEL.search(file.read(10_000).decode("latin-1")))
    return path.suffix.lower() in (*SUFFIXES, ".xls")


def _splits(name: str, content: bytes, options: ReadOptions) -> list[Grid]:
    text, encoding = _decode(name, content, options.encoding)
    data = _with_channels(text.lstrip("\ufeff").rstrip("\x1a\x00")).encode(errors="replace")
    return [
        Grid(
            partial(_rows, name, data, separator),
            {"encoding": encoding, "separator": separator},
            all_at_once=partial(_even_rows, data, separator),
        )
        for separator in options.separator or SEPARATORS
    ]


def _with_channels(text: str) -> str:
    """The text with its last line of settings made into headings, if those name its channels."""
    settings = re.match(r"((?:#.*\n)*)#.*\n", text)
    channels = _CHANNEL.findall(settings[0]) if settings else []
    if not settings or not channels:
        return text
    headings = "\t".join(["Reading", "Date Time", *channels])
    return "\n" * settings[1].count("\n") + headings + "\n" + text[settings.end() :]


def _rows(name: str, data: bytes, separator: str) -> Iterator[Sequence[Any]]:
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 0
    try:
        for row in reader:
            if reader.line_num > line + 1 and _swallowed_rows(row, separator):
                raise csv.Error
            line = reader.line_num
            yield row
    except csv.Error:
        raise DataError(
            f"{name}, line {line + 1}: a quotation mark is opened and not closed, "
            "or a cell is far too long. Remove the stray mark."
        ) from None


def _even_rows(data: bytes, separator: str, skip: int, width: int) -> pd.DataFrame | None:
    """The rows by pandas's fast parser, if each is one line that fits under the headings."""
    lines = data.count(b"\n") + (not data.endswith(b"\n"))
    is_large = 1000 < lines <= MAX_CELLS / width
    if not is_large or not separator.isascii() or data.count(b"\r") != data.count(b"\r\n"):
        return None
    try:
        rows = pd.read_csv(
            io.BytesIO(data),
            sep=separator,
            header=None,
            skiprows=skip,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,  # by chunks, it can miss a row with too many cells
        )
    except ValueError:
        return None
    return rows if rows.shape == (lines - skip, width) else None


def _swallowed_rows(row: Sequence[str], separator: str) -> bool:
    """Whether a cell of several lines is really the rows after an unclosed quotation mark."""
    lines = [line for cell in row for line in cell.splitlines()[1:]]
    return any(line.count(separator) >= max(len(row) - 1, 1) for line in lines)


def _decode(name: str, content: bytes, encoding: str | None) -> tuple[str, str]:
    chosen = encoding or _marked_encoding(content)
    try:
        text = content.decode(chosen or "utf-8")
    except LookupError:
        raise DataError(f'{name}: the encoding "{chosen}" is not known. Try "cp1252".') from None
    except UnicodeDecodeError as error:
        if chosen:
            raise DataError(
                f"{name}: byte {error.start + 1:,} is not valid {chosen}. Save the file as UTF-8."
            ) from None
        text, chosen = content.decode("cp1252", errors="replace"), "Windows-1252"
        if "\x00" not in text:
            _require_western(name, text)
    if "\x00" in text.rstrip("\x00"):
        raise DataError(f"{name}: this is not a text file. Save the table as CSV or .xlsx.")
    return text, (chosen or "utf-8").upper().replace("WINDOWS", "Windows")


def _marked_encoding(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = content[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if (
            len(high_bytes) > 3
            and 0.7 * len(high_bytes) < high_bytes.count(0) > start.count(0) * 0.9
        ):
            return encoding
    return None


def _require_western(name: str, text: str) -> None:
    """Code pages cannot be told apart for sure, but the wrong one makes unlikely words."""
    odd = re.search(
        r"\ufffd|[^\x00-\x7f\xa0]{3}|[ÃÂ][^\x00-\x7f]|[a-z][³¹£¥¾¼¿ŽŠ‚„…†‡ˆ‰‹˜™›ƒ][a-z]", text
    )
    if odd:
        line = text.count("\n", 0, odd.start()) + 1
        raise DataError(
            f"{name}, line {line}: the encoding is ambiguous. As Windows-1252 it reads "
            f"{text[max(odd.start() - 8, 0) : odd.end() + 8]!r}. Save the file as UTF-8, or name "
            f"its code page. {settle('encoding', 'cp1250', 'cp1251')}"
        )
