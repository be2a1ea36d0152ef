"""Number and caption what a cell shows, and mark what only the student's edition has."""

from typing import Any

from docutils import nodes
from sphinx.transforms import SphinxTransform
from sphinx.util import logging

from ..display import SIMULATED
from .markup import CODE_ONLY, FOR_READER, HEADLINE, SLIDER


class ArrangeCells(SphinxTransform):
    """A cell's metadata may give `name` ("fig-…" or "tab-…"), `caption` and a figure's `alt`."""

    default_priority = 100  # before Sphinx numbers the figures

    def apply(self, **_: Any) -> None:
        findings: list[nodes.Node] = []
        for cell in _marked(self.document, "nb_element", "cell_code"):
            about = cell["cell_metadata"]
            if "name" in about:
                self._caption(cell, about)
            _mark_code(cell, about)
            if "headline" in about.get("tags", []):
                for output in _marked(cell, "mime_type", "text/markdown")[-1:]:
                    findings += [p.deepcopy() for p in output.findall(nodes.paragraph)]
            if "solution" in about.get("tags", []):
                box = cell.parent[cell.parent.index(cell) - 1]
                cell.parent.remove(cell)
                box.append(cell)
        for comment in list(self.document.findall(nodes.comment)):
            if comment.astext().strip() == HEADLINE.lstrip("% "):
                comment.replace_self(findings)
        for section in self.document.findall(nodes.section):
            if section[0].astext() == "Exercises":
                section["classes"].append(CODE_ONLY)

    def _caption(self, cell: nodes.Element, about: dict[str, Any]) -> None:
        is_figure = about["name"].startswith("fig-")
        outputs = _marked(cell, "mime_type", "image/png" if is_figure else "text/markdown")
        found = [n for o in outputs for n in o.findall(nodes.image if is_figure else nodes.table)]
        if len(found) != 1:
            message = f"{about['name']} names one output, but its cell shows {len(found)}."
            logging.getLogger(__name__).warning(message, location=cell)
            return
        shown: nodes.Element = found[0]
        if is_figure:
            image = nodes.image(uri=shown["uri"], alt=about["alt"])
            frames = slider_frames(cell)
            for node in frames:
                node.parent.remove(node)
            figure = nodes.figure("", image, *frames, nodes.caption("", about["caption"]))
            shown.parent.replace(shown, figure)
            shown = figure
        else:
            before = shown.parent[0]
            simulated = before.astext() == SIMULATED
            if simulated:
                shown.parent.remove(before)
            shown.insert(0, nodes.title("", f"{SIMULATED} " * simulated + about["caption"]))
        shown["names"].append(about["name"])
        self.document.note_explicit_target(shown, shown)


def _mark_code(cell: nodes.Element, about: dict[str, Any]) -> None:
    """A reader sees a cell's numbered figure or table, and none of its code or printout."""
    whole_output = {FOR_READER, "remove-input"} & set(about.get("tags", []))
    if not whole_output and "name" not in about:
        cell["classes"].append(CODE_ONLY)
        return
    for code in _marked(cell, "nb_element", "cell_code_source"):
        code["classes"].append(CODE_ONLY)
    for outputs in _marked(cell, "nb_element", "cell_code_output"):
        if not whole_output:
            printouts = [one for one in outputs.children if not _is_numbered(one)]
        elif "headline" in about["tags"]:
            printouts = outputs.children[-1:]  # the reader has met it at the top of the page
        else:
            printouts = []
        for printout in printouts:
            box = nodes.container(classes=[CODE_ONLY])
            outputs.replace(printout, box)
            box.append(printout)


def _is_numbered(output: nodes.Node) -> bool:
    return any(output.findall(lambda node: isinstance(node, nodes.figure | nodes.table)))


def slider_frames(root: nodes.Element) -> list[nodes.raw]:
    return [node for node in root.findall(nodes.raw) if node.astext().startswith(SLIDER)]


def _marked(root: nodes.Element, key: str, value: str) -> list[nodes.container]:
    return [node for node in root.findall(nodes.container) if node.get(key) == value]
