"""A chapter as a notebook that reads well in Jupyter, where MyST's roles and directives do not."""

import ast
import re
from collections.abc import Mapping
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from pybtex.database import parse_file

from ..display import escape
from .adapt import keep_links_to
from .chapters import is_hidden, tags
from .markup import GLUE, HEADLINE

NOTE = """\
*This notebook needs Python 3.11 or later and the `lobster_analysis` package, which brings the \
data with it. Get a copy of the book's repository, and in the Python that runs this notebook \
install it with `%pip install PATH`, where PATH is that folder. Then restart the kernel and run \
all cells. The numbers in the prose are the book's, and do not change when you edit the code.*"""
SOLUTION = re.compile(r"^(:{3,})\{admonition\} Solution\n.*?^\1$", re.MULTILINE | re.DOTALL)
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
            text = cell.source.replace(HEADLINE, _headline(executed))
            for number, part in enumerate([text] if solutions else SOLUTION.split(text)[::2]):
                cells += [nbformat.v4.new_code_cell("# Your answer")] * bool(number)
                if part.strip():
                    cells.append(nbformat.v4.new_markdown_cell(_plain(part.strip(), names, cited)))
        # A removed cell only puts numbers in the prose, where they now stand as text.
        elif "remove-cell" not in tags(cell) and (solutions or "solution" not in tags(cell)):
            metadata = {"jupyter": {"source_hidden": True}} if is_hidden(cell) else {}
            cells.append(nbformat.v4.new_code_cell(cell.source, metadata=metadata))
            if name := cell.metadata.get("name"):
                caption = f"**{names[name]}.** {escape(cell.metadata.caption)}"
                cells.append(nbformat.v4.new_markdown_cell(caption))
    cells.insert(0, nbformat.v4.new_markdown_cell(NOTE))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


def _headline(executed: NotebookNode) -> str:
    summaries = (cell.outputs[-1] for cell in executed.cells if "headline" in tags(cell))
    return "\n\n".join(output.data["text/markdown"] for output in summaries)


def _names(executed: NotebookNode) -> dict[str, str]:
    """What each glued value and each label reads as."""
    outputs = [output for cell in executed.cells for output in cell.get("outputs", [])]
    names = {
        output.metadata["scrapbook"]["name"]: escape(ast.literal_eval(text))
        for output in outputs
        if (text := output.get("data", {}).get(GLUE + "text/plain"))
    }
    captioned = "\n".join(
        cell.metadata.get("name") or "\n".join(re.findall("^:name: (.+)$", cell.source, re.M))
        for cell in executed.cells
    )
    prose = "\n".join(cell.source for cell in executed.cells if cell.cell_type == "markdown")
    for form, pattern, text in (
        ("Figure {}", "^(fig-.+)$", captioned),
        ("Table {}", "^(tab-.+)$", captioned),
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
        return key if kind == "term" else names.get(key, "another chapter")

    def table(box: re.Match[str]) -> str:
        caption, name, rows = box.groups()
        return f"**{names[name]}.** {caption}\n{rows}"

    text = re.sub(r"^:::\{table\} (.*?)\n:name: (\S+)\n(.*?)^:::$", table, text, flags=re.M | re.S)
    text = re.sub(r"^(:{3,})\{admonition\} (.*?)\n(.*?)^\1$", quotation, text, flags=re.M | re.S)
    text = re.sub(
        r"^\$\$ \((.+)\)$", lambda m: f"\\tag{{{names[m[1]][1:-1]}}}\n$$", text, flags=re.M
    )
    return re.sub(r"\{(glue:text|numref|eq|cite:[pt]|term)\}`([^`]+)`", role, text)
