"""Both editions as PDF, from the built HTML, through one run of pandoc and two of Typst."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pypandoc
import typst

from .chapters import BuildError, Chapter
from .markup import CODE_ONLY
from .print_pages import printable

HERE = Path(__file__).parent
EDITIONS = {"book.pdf": "reader", "book-with-code.pdf": "student"}


def build_pdfs(
    html: Path, chapters: list[Chapter], terms: Mapping[str, Any], *, title: str, subtitle: str
) -> None:
    """`terms` are those of the index. A book that has an imprint also gets the cover's picture."""
    inputs = {"title": title, "subtitle": subtitle}
    if any(chapter.in_pdf == "imprint" for chapter in chapters):
        from .drawings import save_cover

        inputs["cover"] = "/_static/cover.svg"
        save_cover(html / "_static/cover.svg")

    def typeset(file: str) -> None:
        typst.compile(
            source,
            output=str(html / file),
            root=str(html),
            font_paths=[fallback_fonts()],
            ignore_system_fonts=True,  # so that every machine sets the same pages
            sys_inputs=inputs | {"edition": EDITIONS[file]},
        )

    try:
        with ThreadPoolExecutor(2) as pool:  # pandoc converts pages while the next is prepared
            body = "\n".join(pool.map(_as_typst, _pages(html, chapters, terms)))
            design = (HERE / "pdf.typ").read_text("utf-8")
            # Typst's type hints want the source and the paths to be of one type.
            source: Any = f"{design}\n{body}\n#back-matter()".encode()
            list(pool.map(typeset, EDITIONS))
    except (RuntimeError, typst.TypstError) as error:
        raise BuildError(f"The PDF could not be typeset: {error}") from None


def fallback_fonts() -> str:
    import matplotlib

    return str(Path(matplotlib.get_data_path(), "fonts", "ttf"))


def _as_typst(page: str) -> str:
    options = ["--fail-if-warnings", "--wrap=none", f"--lua-filter={HERE / 'pdf.lua'}"]
    return pypandoc.convert_text(
        page, "typst", "html-auto_identifiers", options, verify_format=False
    )


def _pages(html: Path, chapters: list[Chapter], terms: Mapping[str, Any]) -> Iterator[str]:
    part = ""
    for chapter in chapters:
        if not chapter.in_pdf:
            continue
        text = (html / f"{chapter.name}.html").read_text("utf-8")
        page = printable(text, chapter.name, terms if chapter.numbered else {})
        if chapter.part != part:
            part = chapter.part
            page = f'<div class="part">{part}</div>{page}'
        if chapter.in_pdf in (CODE_ONLY, "imprint"):
            page = f'<div class="{chapter.in_pdf}">{page}</div>'
        yield page
