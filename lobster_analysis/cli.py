"""The `lobster` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from .book.chapters import BuildError, read_chapters
from .records.folder import examine, usable
from .results import DataError, listed
from .tables.bundled import ROOT
from .tables.examples import write_examples
from .tables.folder import assign_tables, folder_sources
from .tables.sources import RECORDS, REFERENCE, Source

MARKS = {",": "comma", ".": "point", ";": "semicolon", "\t": "tab", "|": "vertical bar"}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    options = _parser().parse_args(arguments)
    try:
        options.run(options)
    except (DataError, BuildError) as error:
        print(error, file=sys.stderr)
        return 1
    except OSError as error:
        print(f"{error.filename}: {error.strerror}. Check the path.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. Any earlier book or report is as it was.", file=sys.stderr)
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("lobster", description="Counting Lobsters with Pots")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    build = commands.add_parser("build", help="build the book as HTML and PDF")
    build.add_argument("--data", type=Path, metavar="DIR", help="a folder of your own tables")
    build.add_argument(
        "--out", type=Path, default=Path("_build/html"), metavar="DIR", help="default: %(default)s"
    )
    build.add_argument(
        "--only-mine", action="store_true", help="build only the chapters that your tables feed"
    )
    build.set_defaults(run=_build)
    check = commands.add_parser("check", help="say how tables are read, and list their problems")
    check.add_argument("path", type=Path, metavar="FILE|DIR")
    check.set_defaults(run=_check)
    new = commands.add_parser("new", help="write an example of each table into a folder")
    new.add_argument("folder", type=Path, metavar="DIR")
    new.add_argument(
        "--records", action="store_true", help="write a simulated survey database instead"
    )
    new.set_defaults(run=_new)
    report = commands.add_parser("report", help="write a short summary, and a workbook of results")
    report.add_argument("folder", type=Path, metavar="DIR", help="a folder of your own tables")
    report.add_argument(
        "--out", type=Path, default=Path("report"), metavar="DIR", help="default: %(default)s"
    )
    report.set_defaults(run=_report)
    return parser


def _build(options: argparse.Namespace) -> None:
    from .book.build import build

    if options.only_mine and not options.data:
        raise DataError("--only-mine needs your tables. Add --data DIR.")
    if options.data and options.data.resolve() == options.out.resolve():
        raise DataError("--out is the data folder. Give the book a folder of its own.")
    feeds = _check_folder(options.data) if options.data else {}
    build(options.out, data=options.data, feeds=feeds, only_mine=options.only_mine)
    out = options.out.resolve()
    print(f"HTML: {out / 'index.html'}")
    print(f"PDF:  {out / 'book.pdf'}, and {out / 'book-with-code.pdf'}")


def _report(options: argparse.Namespace) -> None:
    from .report.build import write_report

    print(*write_report(options.folder, options.out), sep="\n")


def _check(options: argparse.Namespace) -> None:
    path = options.path
    if path.is_dir() or path.name == "sources.yml":
        _check_folder(path if path.is_dir() else path.parent)
        return
    beside = folder_sources(path.parent) if path.is_file() else []
    own = [source for source in beside if source.path == path] or [Source(path.stem, path)]
    if any(source.layout == RECORDS for source in own):
        own += [source for source in beside if source.layout == RECORDS and source not in own]
    _check_tables(own)


def _new(options: argparse.Namespace) -> None:
    if options.records:
        from .simulated.records import write_records

        print(f"Wrote {listed(path.name for path in write_records(options.folder))}. Next run:")
        print(f'  lobster check "{options.folder}"')
        return
    written = write_examples(options.folder)
    print(f"Wrote {len(written)} files to {options.folder}.")
    print("Put your data in the tables that you need, delete the rest, then run:")
    print(f'  lobster build --data "{options.folder}" --only-mine')
    print(f'or, for a short summary:\n  lobster report "{options.folder}" --out report')


def _check_folder(folder: Path) -> dict[str, Source]:
    every = folder_sources(folder)
    sources = [source for source in every if source.layout != REFERENCE]
    for source in every:
        if source.layout == REFERENCE:
            print(
                f"{source.path.name}: a study's printed values, which no table replaces; not used"
            )
    if not sources:
        raise DataError(
            f"{folder} holds no CSV, TSV or xlsx file. See lobster new for examples, and lobster "
            "new --records for how sources.yml describes a database."
        )
    if {"pots", "lobsters"} <= {source.name for source in sources if source.layout != RECORDS}:
        print('If these are related tables, describe them under "records" in sources.yml.')
    chapters = read_chapters(ROOT)
    feeds = assign_tables(_check_tables(sources), [name for c in chapters for name in c.takes])
    for chapter in chapters:
        if files := dict.fromkeys(feeds[n].origin for n in chapter.takes if n in feeds):
            print(f'"{chapter.title}" will run on {listed(files)}.')
    return feeds


def _check_tables(sources: list[Source]) -> list[Source]:
    """Print how each table is read or derived, then raise every problem in all of them at once."""
    opened = examine(sources)
    cautions: dict[str, str] = {}
    for one in opened:
        kind = f"{one.name} of the records" if one.layout == RECORDS else f"layout {one.layout}"
        print(
            f"{one.origin}: {'derived' if one.derived_from else kind if one.layout else 'not read'}"
        )
        for topic, decision in one.how.items():
            print(f"  {topic}: {MARKS.get(decision, decision)}")
        for text in one.cautions:  # a derived table repeats the notes of those that it came from
            line = (
                text
                if text.startswith(tuple(f.name for f in one.files))
                else f"{one.origin}: {text}"
            )
            if not (one.derived_from and text in cautions.values()):
                cautions[line] = text
    if cautions:
        print("Check these before you build:", *cautions, sep="\n")
    tables = usable(opened)
    print("Every table can be read." if cautions else "No problems found.")
    return list(tables)
