"""Lay out the executed chapters as a Jupyter Book that has nothing left to execute."""

import base64
import itertools
import re
import shutil
from collections.abc import Mapping
from pathlib import Path

import nbformat
import yaml
from nbformat import NotebookNode

from .adapt import with_code_marked
from .chapters import Chapter, is_hidden, read_yaml
from .downloads import KERNEL, SOLUTION, citations, plain_notebook

_CSV_LINK = re.compile(
    r'<p class="download"><a download="([^"]+)" href="data:[^,]*,([^"]*)">(.*)</a></p>'
)


def stage(root: Path, chapters: list[Chapter], setups: Mapping[str, str], folder: Path) -> None:
    """Write the book's source, side by side so that the front page is index.html."""
    (folder / "extra/downloads").mkdir(parents=True)
    shutil.copytree(
        root / "chapters", folder / "chapters", ignore=shutil.ignore_patterns("*.md", ".*")
    )
    config = read_yaml(root / "_config.yml")
    config["execute"]["execute_notebooks"] = "off"
    config["sphinx"]["config"]["html_extra_path"] = ["extra"]
    config["exclude_patterns"] = ["extra"]
    (folder / "_config.yml").write_text(yaml.safe_dump(config), "utf-8")
    parts = [
        {"caption": part, "numbered": numbered, "chapters": [{"file": c.name} for c in group]}
        for (part, numbered), group in itertools.groupby(
            chapters[1:], lambda c: (c.part, c.numbered)
        )
    ]
    toc = {"format": "jb-book", "root": chapters[0].name, "parts": parts}
    (folder / "_toc.yml").write_text(yaml.safe_dump(toc), "utf-8")

    cited = citations(root / config["bibtex_bibfiles"][0])
    for chapter in chapters:
        links = {"book.pdf": "Book (PDF)", "book-with-code.pdf": "With code (PDF)"}
        code = [cell for cell in chapter.notebook.cells if cell.cell_type == "code"]
        copies = {"": "Notebook"} if any(not is_hidden(cell) for cell in code) else {}
        if any(SOLUTION.search(cell.source) for cell in chapter.notebook.cells):
            copies["_student"] = "Notebook without solutions"
        for suffix, text in copies.items():
            file = f"downloads/{chapter.name}{suffix}.ipynb"
            setup = setups.get(chapter.name, "")
            plain = plain_notebook(chapter.notebook, cited, setup=setup, solutions=not suffix)
            nbformat.write(plain, folder / "extra" / file)
            links[file] = text
        page = _for_sphinx(chapter.notebook, links, folder / "extra")
        nbformat.write(page, folder / f"{chapter.name}.ipynb")


def _for_sphinx(notebook: NotebookNode, links: Mapping[str, str], extra: Path) -> NotebookNode:
    def as_file(link: re.Match[str]) -> str:
        name = cell.metadata.get("name", "").removeprefix("tab-")
        if link[1].endswith("table.csv") and not name:  # a table that has no number has no file
            return ""
        file = "downloads/" + link[1].replace("table.csv", f"{name}.csv")
        (extra / file).write_bytes(base64.b64decode(link[2]))
        return f'<p class="download"><a download href="{file}">{link[3]}</a></p>'

    notebook = with_code_marked(notebook)
    notebook.metadata = nbformat.from_dict(
        {"kernelspec": KERNEL, "language_info": {"name": "python", "pygments_lexer": "python"}}
    )
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"((?:\]\(|`)\w+)\.md([)#]|::)", r"\1.ipynb\2", cell.source)
        for output in cell.get("outputs", []):
            if "text/markdown" in output.get("data", {}):
                output.data["text/markdown"] = _CSV_LINK.sub(as_file, output.data["text/markdown"])
    anchors = " · ".join(
        f'<a href="{file}"{"" if file.endswith(".pdf") else " download"}>{text}</a>'
        for file, text in links.items()
    )
    opening = next(cell for cell in notebook.cells if cell.cell_type == "markdown")
    title, _, rest = opening.source.partition("\n")
    opening.source = f'{title}\n\n<p class="download page">{anchors}</p>\n\n{rest}'
    return notebook
