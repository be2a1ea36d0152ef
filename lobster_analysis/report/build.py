"""The whole report: read the folder, run the analyses, write four files, then swap them in."""

import datetime as dt
import os
import shutil
from importlib import metadata
from pathlib import Path

from ..book.output import Output, file_digest
from ..records.folder import examine, usable
from ..results import DataError, listed
from ..tables.folder import folder_sources
from .analyses import analyse
from .content import blocks
from .formats import write_documents
from .workbook import write_workbook

FILES = ("summary.html", "summary.pdf", "summary.docx", "results.xlsx")


def write_report(folder: Path, out: Path) -> list[Path]:
    """Write `FILES` into `out`: all of them, or none."""
    sources, output = folder_sources(folder), Output(out.resolve(), "report")
    if folder.resolve() == output.folder:
        raise DataError("--out is the data folder. Give the report a folder of its own.")
    output.require_free(FILES)
    written = [output.folder / name for name in FILES]
    paths = [
        path for path in (*(s.path for s in sources), folder / "sources.yml") if path.is_file()
    ]
    before = {path: file_digest(path) for path in paths}
    opened = examine(sources)
    tables = usable(opened)
    if before != {path: file_digest(path) for path in paths}:
        raise DataError(f"A file in {folder} changed while it was being read. Run this again.")
    sections, slow = analyse(tables)
    not_run = [
        f"{section.title}{f' at {own.place}' * bool(own.place)} from {own.origin} "
        f"({listed(methods)}): {reason}"
        for section in sections
        for own in section.inputs[:1]
        for reason, methods in section.refused.items()
    ]
    not_run += [
        f"{one.origin}: {text}" for one in opened if not one.usable for text in one.cautions
    ]
    not_run += slow
    if not any(section.results for section in sections):
        reasons = not_run or ["It holds no table to analyse. See lobster new for examples."]
        raise DataError("\n".join([f"There is nothing to report from {folder}.", *reasons]))
    read = {path for section in sections for one in section.inputs for path in one.files}
    digests = {
        Path(os.path.relpath(path, folder)).as_posix(): digest
        for path, digest in before.items()
        if path in read or path == folder / "sources.yml"
    }
    version = metadata.version("lobster-analysis")
    made = f"Written by lobster-analysis {version} on {dt.date.today()}."
    with output.locked():
        work = output.private / "work"
        shutil.rmtree(work, ignore_errors=True)
        work.mkdir()
        try:
            write_documents(list(blocks(sections, not_run, digests, made)), work)
            write_workbook(sections, not_run, digests, made, work / "results.xlsx")
            for path in (path for path in written if path.exists()):
                path.open("r+b").close()  # Windows cannot replace a file that Excel has open
            output.publish(work, "")
        finally:
            shutil.rmtree(work)
    return written
