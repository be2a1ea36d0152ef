"""Open a SQLite file's tables and views, without touching the file or its folder."""

import shutil
import sqlite3
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from ..results import DataError

SIGNATURE = b"SQLite format 3\x00"


@contextmanager
def open_database(path: Path) -> Iterator[dict[str, Callable[[], Iterator[Sequence[Any]]]]]:
    """For each table, a function that gives its headings and then its rows."""

    def rows(name: str) -> Iterator[Sequence[Any]]:
        try:
            cursor = database.execute('SELECT * FROM "{}"'.format(name.replace('"', '""')))
        except sqlite3.OperationalError as error:  # such as a view of a table that has gone
            raise DataError(
                f'{path.name}, table "{name}": SQLite reports {error}. Mend it, or name another '
                'table as "sheet".'
            ) from None
        yield [column[0] for column in cursor.description]
        for row in cursor:
            yield [None if type(c) is bytes else c for c in row] if bytes in map(type, row) else row

    # Even a read-only connection can leave files behind, and an "immutable" one misses the rows
    # that are still in the write-ahead log. A copy has neither fault.
    with tempfile.TemporaryDirectory() as folder:
        for suffix in ("", "-wal", "-journal"):
            if (part := Path(f"{path.resolve()}{suffix}")).is_file():
                shutil.copyfile(part, Path(folder, f"copy{suffix}"))
        try:
            with closing(sqlite3.connect(Path(folder, "copy"))) as database:
                database.text_factory = _text
                names = database.execute(
                    "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
                ).fetchall()
                yield {name: partial(rows, name) for (name,) in names}
        except sqlite3.Error as error:
            raise DataError(f"{path.name}: SQLite reports {error}. Export it again.") from None


def _text(stored: bytes) -> str:
    """SQLite keeps whatever bytes it was given, and older programs gave it Latin-1."""
    try:
        return stored.decode()
    except UnicodeDecodeError:
        return stored.decode("cp1252", errors="replace")
