"""Open a text file or workbook as grids of cells, one for each way it could be read."""

import codecs
import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ..results import DataError, listed
from .databases import SIGNATURE, open_database
from .schema import ReadOptions, fold, settle

MAX_FILE_MB = 200
MAX_UNPACKED_MB = 800
MAX_CELLS = 50_000_000
SEPARATORS = ",;\t|"
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


@dataclass(frozen=True)
class Grid:
    """A worksheet, a database's table, or a text file split at one separator."""

    rows: Callable[[], Iterator[Sequence[Any]]]
    how: dict[str, str]
    first: int = 1  # the number of the first row; a database's headings are not a row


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
    if content.startswith(b"PK\x03\x04"):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which we ignore
            with closing(_workbook(path.name, content)) as workbook:
                yield _sheets(path.name, workbook, options.sheet)
    elif content.startswith(SIGNATURE):
        with open_database(path) as tables:
            names = [n for n in tables if options.sheet is None or fold(n) == fold(options.sheet)]
            if not names:
                raise DataError(
                    f'{path.name}: there is no table "{options.sheet}". Name one of '
                    f'{listed(tables, 30)} as "sheet".'
                )
            yield [Grid(tables[name], {"sheet": name}, 0) for name in names]
    else:
        yield _splits(path.name, content, options)


def _splits(name: str, content: bytes, options: ReadOptions) -> list[Grid]:
    text, encoding = _decode(name, content, options.encoding)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")

    def rows(separator: str) -> Iterator[Sequence[Any]]:
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True
        )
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

    return [
        Grid(partial(rows, separator), {"encoding": encoding, "separator": separator})
        for separator in options.separator or SEPARATORS
    ]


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


def _workbook(name: str, content: bytes) -> Any:
    import openpyxl

    with _as_damaged(name):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_UNPACKED_MB * 1e6:
            raise DataError(
                f"{name}: the workbook unpacks to {unpacked / 1e6:,.0f} MB, over the limit of "
                f"{MAX_UNPACKED_MB} MB. Save the one sheet that you need as CSV."
            )
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)


def _sheets(name: str, workbook: Any, wanted: str | None) -> list[Grid]:
    def rows(sheet: Any) -> Iterator[Sequence[Any]]:
        sheet.reset_dimensions()  # the stored size is often wrong
        with _as_damaged(name):
            yield from itertools.islice(sheet.iter_rows(values_only=True), 2**20)

    sheets = [s for s in workbook.worksheets if s.sheet_state == "visible"]
    if wanted is not None:
        sheets = [s for s in workbook.worksheets if fold(s.title) == fold(wanted)]
        if not sheets:
            known = listed(workbook.sheetnames)
            raise DataError(f'{name}: there is no sheet "{wanted}". Choose from {known}.')
    return [Grid(partial(rows, sheet), {"sheet": sheet.title}) for sheet in sheets]


@contextmanager
def _as_damaged(name: str) -> Iterator[None]:
    try:
        yield
    except DataError:
        raise
    except Exception:  # openpyxl raises whatever its zip and XML parsers do
        raise DataError(
            f"{name}: this is damaged, or is not an Excel workbook. Save it again as .xlsx or CSV."
        ) from None
