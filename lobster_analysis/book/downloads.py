"""A chapter as a notebook that reads well in Jupyter, where MyST's roles and directives do not."""

import ast
import re
from collections.abc import Mapping
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from pybtex.database import parse_file

from .adapt import keep_links_to
from .chapters import tags
from .markup import GLUE, escape

NOTE = (
    "*This notebook needs the `lobster_analysis` package. Run all cells to see its figures and "
    "tables. The numbers in the prose are the book's, and do not change when you edit the code.*"
)
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def citations(bibliography: Path) -> dict[str, tuple[str, str]]:
    """Each key's authors and year."""
    cited = {}
    for key, entry in parse_file(str(bibliography)).entries.items():
        names = [person.last_names[0] for person in entry.persons["author"]]
        authors = " and ".join(names) if len(names) < 3 else f"{names[0]} et al."
        cited[key] = authors, entry.fields["year"]
    return cited


def plain_notebook(
    executed: NotebookNode, cited: Mapping[str, tuple[str, str]], *, setup: str, solutions: bool
) -> NotebookNode:
    names = _names(executed)
    cells = [nbformat.v4.new_code_cell(setup)] if setup else []
    for cell in keep_links_to(executed, ()).cells:
        if cell.cell_type == "markdown":
            cells.append(nbformat.v4.new_markdown_cell(_plain(cell.source, names, cited)))
        elif "solution" in tags(cell) and not solutions:
            cells.append(nbformat.v4.new_code_cell("# Your answer"))
        else:
            folded = bool(
                {"hide-input", "remove-cell", "remove-input", "solution"} & set(tags(cell))
            )
            metadata = {"jupyter": {"source_hidden": True}} if folded else {}
            source = "# Solution\n" * ("solution" in tags(cell)) + cell.source
            cells.append(nbformat.v4.new_code_cell(source, metadata=metadata))
    cells.insert(0, nbformat.v4.new_markdown_cell(NOTE))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


def _names(executed: NotebookNode) -> dict[str, str]:
    """What each glued value and each label reads as, numbered as `show` numbers them in Jupyter."""
    outputs = [output for cell in executed.cells for output in cell.get("outputs", [])]
    names = {
        output.metadata["scrapbook"]["name"]: escape(ast.literal_eval(text))
        for output in outputs
        if (text := output.get("data", {}).get(GLUE + "text/plain"))
    }
    directives = "\n".join(output.get("data", {}).get("text/markdown", "") for output in outputs)
    prose = "\n".join(cell.source for cell in executed.cells if cell.cell_type == "markdown")
    for form, pattern, text in (
        ("Figure {}", "^:name: (fig-.+)$", directives),
        ("Table {}", "^:name: (tab-.+)$", directives),
        ("({})", r"^\$\$ \((.+)\)$", prose),
    ):
        labels = re.findall(pattern, text, re.MULTILINE)
        names |= {label: form.format(number) for number, label in enumerate(labels, 1)}
    return names


def _plain(text: str, names: Mapping[str, str], cited: Mapping[str, tuple[str, str]]) -> str:
    def quotation(box: re.Match[str]) -> str:
        body = re.sub(r"^:\w+:.*\n", "", box[3], flags=re.MULTILINE).strip()
        return "\n".join(f"> {line}".rstrip() for line in [f"**{box[2]}**", "", *body.split("\n")])

    def role(match: re.Match[str]) -> str:
        kind, key = match.groups()
        if kind == "cite:t":
            return "{} ({})".format(*cited[key])
        if kind == "cite:p":
            return f"({'; '.join(', '.join(cited[one]) for one in key.split(','))})"
        return key if kind == "term" else names[key]

    text = re.sub(r"^(:{3,})\{admonition\} (.*?)\n(.*?)^\1$", quotation, text, flags=re.M | re.S)
    text = re.sub(
        r"^\$\$ \((.+)\)$", lambda m: f"\\tag{{{names[m[1]][1:-1]}}}\n$$", text, flags=re.M
    )
    return re.sub(r"\{(glue:text|numref|eq|cite:[pt]|term)\}`([^`]+)`", role, text)
