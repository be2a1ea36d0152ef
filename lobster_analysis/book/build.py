"""The whole build: run the chapters, make the HTML and the PDFs, then swap them in."""

import shutil
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import nbformat

from ..display import escape
from ..tables.bundled import ROOT
from ..tables.sources import Source
from .adapt import explain_failures, for_own_data, for_the_study, keep_links_to
from .chapters import Chapter, read_chapters, read_yaml
from .execution import PACKAGE, Job, execute
from .output import Output, digest, file_digest
from .pages import stage
from .pdf import EDITIONS, build_pdfs
from .website import Website


def build(
    out: Path,
    *,
    data: Path | None = None,
    feeds: Mapping[str, Source] | None = None,
    only_mine: bool = False,
    root: Path = ROOT,
    report: Callable[[str], None] = print,
) -> None:
    """Build the book into `out`. `feeds` maps bundled tables to their replacements in `data`."""
    feeds, output = feeds or {}, Output(out.resolve())
    chapters = read_chapters(root)
    fed = {c.name: {t: feeds[t].name for t in c.takes if t in feeds} for c in chapters}
    fed = {name: tables for name, tables in fed.items() if tables}
    if only_mine:
        kept = [c for c in chapters if c.name in fed]
        chapters = [_front_page(chapters[0], kept, feeds), *kept]
    jobs = [
        Job(c.name, for_own_data(c.notebook), _setup(data.resolve(), fed[c.name]))
        if data and c.name in fed
        else Job(c.name, for_the_study(c.notebook))
        for c in chapters
    ]
    watched = [ROOT / "data", *([data.resolve()] if data else [])]
    watched += [path.resolve() for source in feeds.values() for path in source.files]

    with output.locked(), closing(Website(chapters)) as website:
        output.require_free([*EDITIONS, *(f"{chapter.name}.html" for chapter in chapters)])
        executed = execute(jobs, output.private / "cache", watched, report, website.prepare)
        for name in fed:
            executed[name] = explain_failures(executed[name], _prefixed(report, f"  {name}: "))
        chapters = [
            replace(c, notebook=keep_links_to(executed[c.name], executed)) for c in chapters
        ]

        work = output.private / "work"
        shutil.rmtree(work, ignore_errors=True)
        setups = {name: _setup(data, tables) for name, tables in fed.items() if data}
        stage(root, chapters, setups, work / "source")
        stamp = _stamp(work / "source", chapters)
        if not output.is_current(stamp):
            report("Writing the HTML.")
            html = website.build(work / "source", work)
            report("Typesetting the PDFs.")
            config = read_yaml(root / "_config.yml")
            subtitle = "A report on your data" if only_mine else config["subtitle"]
            terms = {} if only_mine else read_yaml(root / "chapters/index_terms.yml")
            build_pdfs(html, chapters, terms, title=config["title"], subtitle=subtitle)
            output.publish(html, stamp)
        shutil.rmtree(work)


def _setup(folder: Path, tables: Mapping[str, str]) -> str:
    return f"from lobster_analysis.book import show\n\nshow.use_tables({str(folder)!r}, {tables!r})"


def _prefixed(report: Callable[[str], None], prefix: str) -> Callable[[str], None]:
    return lambda message: report(prefix + message)


def _stamp(source: Path, chapters: list[Chapter]) -> str:
    # The package counts too: it holds the API reference and the PDF's design.
    files = [*source.rglob("*"), *PACKAGE.rglob("*.py"), *PACKAGE.glob("book/pdf.*")]
    return digest(repr([sorted(map(file_digest, files)), [c.in_pdf for c in chapters]]).encode())


def _front_page(front: Chapter, chapters: list[Chapter], feeds: Mapping[str, Source]) -> Chapter:
    lines = ["# Your report", "", "Each chapter ran on your own tables:", ""]
    for chapter in chapters:
        files = dict.fromkeys(feeds[table].origin for table in chapter.takes if table in feeds)
        if files:
            lines.append(f"- [{chapter.title}]({chapter.name}.md): {escape(', '.join(files))}")
    cell = nbformat.v4.new_markdown_cell("\n".join(lines), id="front")
    return replace(front, notebook=nbformat.v4.new_notebook(cells=[cell]))
