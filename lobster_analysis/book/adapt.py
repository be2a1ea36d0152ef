"""Fit a chapter to the study or to a user's data, and explain what could not run."""

import copy
import re
from collections.abc import Callable, Collection

import nbformat
from nbformat import NotebookNode

from ..display import escape
from .chapters import starts_section, tags
from .markup import CODE_ONLY, FOR_READER, HEADLINE

# On a cell that starts a section, either tag covers the whole section.
STUDY_ONLY = "study-only"
OWN_DATA_ONLY = "own-data-only"
_NOT_RUN = ":::{admonition} This section could not be run\n:class: warning\n\n%s\n:::"
_MENTION = re.compile(r"\{(?:glue:text|numref|eq)\}`([^`]+)`")
_FENCE = re.compile(r"^(:{3,})\{.*?^\1$", re.MULTILINE | re.DOTALL)


def for_the_study(notebook: NotebookNode) -> NotebookNode:
    return _without(notebook, OWN_DATA_ONLY)


def for_own_data(notebook: NotebookNode) -> NotebookNode:
    """The results' summaries take the place of the study's prose, so readers see every output."""
    notebook = _without(notebook, STUDY_ONLY)
    for cell in notebook.cells:
        cell.metadata["tags"] = [*tags(cell), FOR_READER]
        if "own_caption" in cell.metadata:
            # The study's alt text describes what its own figure happens to show.
            cell.metadata["caption"] = cell.metadata["alt"] = cell.metadata["own_caption"]
    if not any(HEADLINE in cell.source for cell in notebook.cells):
        notebook.cells[0].source += f"\n\n{HEADLINE}"
    return notebook


def with_code_marked(notebook: NotebookNode) -> NotebookNode:
    """Put prose about the code in a container, since Sphinx never sees a Markdown cell's tags."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and CODE_ONLY in tags(cell):
            cell.source = f":::::{{container}} {CODE_ONLY}\n\n{cell.source}\n:::::"
    return notebook


def explain_failures(notebook: NotebookNode, report: Callable[[str], None]) -> NotebookNode:
    """Replace each section in which a cell failed by the reason, and drop mentions of it."""
    cells, failed_before = [], False
    for section in _sections(notebook):
        errors = [o for cell in section for o in cell.get("outputs", []) if "ename" in o]
        if not errors:
            cells += section
            continue
        kind, message = errors[0].ename, errors[0].evalue
        if kind == "NameError" and failed_before:
            message = "It builds on an earlier section that could not be run."
        elif kind != "DataError":
            message = f"Its code did not expect data like these ({kind}: {message})."
        heading = next(c.source for c in section if c.cell_type == "markdown").splitlines()[0]
        report(f'"{heading.lstrip("# ")}" could not be run. {message}')
        note = _NOT_RUN % escape(message)
        cells.append(nbformat.v4.new_markdown_cell(f"{heading}\n\n{note}", id=section[0].id))
        failed_before = True
    return _without_dangling(_with_cells(notebook, cells))


def keep_links_to(notebook: NotebookNode, pages: Collection[str]) -> NotebookNode:
    """Turn links to any other page into plain text."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(
                r"\[([^\]]+)\]\((\w+)\.md(#[\w-]+)?\)",
                lambda m: m[0] if m[2] in pages else m[1],
                cell.source,
            )
    return notebook


def _without(notebook: NotebookNode, tag: str) -> NotebookNode:
    cells = []
    for section in _sections(notebook):
        if not (starts_section(section[0]) and tag in tags(section[0])):
            cells += [cell for cell in section if tag not in tags(cell)]
    return _with_cells(notebook, cells)


def _without_dangling(notebook: NotebookNode) -> NotebookNode:
    known = set()
    for cell in notebook.cells:
        known.update(re.findall(r"^\$\$ \((.+)\)$", cell.source, re.MULTILINE))
        known.update(re.findall(r"^:name: (.+)$", cell.source, re.MULTILINE))
        known.add(cell.metadata.get("name"))
        for output in cell.get("outputs", []):
            known.add(output.get("metadata", {}).get("scrapbook", {}).get("name"))

    def if_whole(text: str) -> str:
        return text if known.issuperset(_MENTION.findall(text)) else ""

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            boxes_checked = _FENCE.sub(lambda box: if_whole(box[0]), cell.source)
            cell.source = "\n\n".join(filter(if_whole, boxes_checked.split("\n\n")))
    return notebook


def _sections(notebook: NotebookNode) -> list[list[NotebookNode]]:
    sections: list[list[NotebookNode]] = []
    for cell in notebook.cells:
        if starts_section(cell) or not sections:
            sections.append([])
        sections[-1].append(cell)
    return sections


def _with_cells(notebook: NotebookNode, cells: list[NotebookNode]) -> NotebookNode:
    return copy.deepcopy(nbformat.from_dict({**notebook, "cells": cells}))
