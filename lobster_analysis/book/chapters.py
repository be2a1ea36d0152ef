"""The book's source: its contents, and each chapter as a notebook."""

import copy
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import yaml
from nbformat import NotebookNode


class BuildError(Exception):
    """The book could not be built. The message says where and why."""


@dataclass(frozen=True)
class Chapter:
    """A page of the book. Its front matter may set `takes` and `pdf` under `lobster`."""

    name: str
    part: str
    numbered: bool
    notebook: NotebookNode

    @property
    def takes(self) -> list[str]:
        """The bundled tables that a user's tables can replace."""
        return list(self.notebook.metadata.get("lobster", {}).get("takes", []))

    @property
    def in_pdf(self) -> bool | str:
        """True or False; "code-only" for the student's edition alone; or "imprint"."""
        place: bool | str = self.notebook.metadata.get("lobster", {}).get("pdf", True)
        return place

    @property
    def title(self) -> str:
        prose = "\n".join(c.source for c in self.notebook.cells if c.cell_type == "markdown")
        return re.findall("^# (.*)", prose, re.MULTILINE)[0]


def read_yaml(path: Path) -> dict[str, Any]:
    return dict(yaml.safe_load(path.read_text("utf-8")))


def read_chapters(root: Path) -> list[Chapter]:
    """Every page in the order of _toc.yml, the front page first."""
    toc = read_yaml(root / "_toc.yml")
    entries = [(toc["root"], {})] + [
        (entry["file"], part) for part in toc["parts"] for entry in part["chapters"]
    ]
    return [
        Chapter(
            Path(file).name,
            part.get("caption", ""),
            bool(part.get("numbered")),
            copy.deepcopy(as_notebook((root / f"{file}.md").read_text("utf-8"))),
        )
        for file, part in entries
    ]


def tags(cell: NotebookNode) -> list[str]:
    return list(cell.metadata.get("tags", []))


def is_hidden(cell: NotebookNode) -> bool:
    return bool({"hide-input", "hide-cell", "remove-input", "remove-cell"} & set(tags(cell)))


def starts_section(cell: NotebookNode) -> bool:
    return bool(cell.cell_type == "markdown" and cell.source.startswith("## "))


@cache  # checking a folder and building from it both read every chapter
def as_notebook(text: str) -> NotebookNode:
    """With a new cell for each section."""
    notebook, cells = jupytext.reads(text, fmt="myst"), []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            first, *rest = re.split(r"\n+(?=## )", cell.source.strip())
            cell.source = first
            cells += [cell, *map(nbformat.v4.new_markdown_cell, rest)]
        else:
            cells.append(cell)
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"  # random ones would make every build look new
    notebook.cells, notebook.nbformat_minor = cells, 5
    return notebook
