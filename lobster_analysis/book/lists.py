"""The book's two long lists, written from the definitions that they describe."""

from collections.abc import Mapping

from IPython.display import Markdown

from .. import words
from ..display import escape
from ..published.table import printed_values
from ..tables.bundled import bundled_sources
from ..tables.cells import KINDS
from ..tables.layouts import LAYOUTS
from ..tables.schema import Column
from .markup import building, layout_anchor

Outline = dict[str, dict[str, list[str]]]


def layouts() -> Markdown:
    """A list of the layouts, and then each with its columns."""
    outline: Outline = {}
    for name, layout in LAYOUTS.items():
        bundled = words.listed(s.name for s in bundled_sources().values() if s.layout == name)
        outline[name] = {
            form.summary + f" Bundled as {bundled}." * (form is layout): [
                *map(_described, form.columns),
                *filter(None, [form.series_meaning]),
            ]
            for form in layout.forms
        }
    contents = [
        f"- [{escape(name)}](#{layout_anchor(name)}): {_first_sentence(layout.summary)}"
        for name, layout in LAYOUTS.items()
    ]
    return Markdown("\n".join([*contents, _nested(outline, anchored=True).data]))


def differences() -> Markdown:
    """Each reason for a disagreement with a study, and the values that it explains."""
    outline: Outline = {}
    for source, row in printed_values():
        if not row.agrees:
            printed = words.number(row.published, row.digits)
            # A simulated value has a tolerance, and its further digits would be noise.
            digits = 2 if row.tolerance > 0.01 * abs(row.published) else max(row.digits, 3)
            ours = words.number(row.computed, digits)
            ours = ours.removesuffix(".0") if row.computed % 1 == 0 else ours  # a count
            items = outline.setdefault(source, {}).setdefault(row.note, [])
            items.append(f"{row.item}: printed {printed}, ours {ours}")
    for items in (items for entries in outline.values() for items in entries.values()):
        if len(items) > 8:
            items[4:] = [f"and {len(items) - 4} more"]
    return _nested(outline)


def _first_sentence(text: str) -> str:
    return escape(text.split(". ")[0].rstrip(".") + ".")


def _described(column: Column) -> str:
    text = f"{column.name}{'' if column.required else ' (optional)'}: {column.meaning}"
    if column.only_vocabulary:
        return f"{text} Enter {' or '.join(column.vocabulary)}."
    obvious = column.kind in ("label", "year", "date")
    return text if obvious else f"{text} Enter {KINDS[column.kind].wanted}."


def _nested(outline: Mapping[str, Mapping[str, list[str]]], anchored: bool = False) -> Markdown:
    lines = []
    for title, entries in outline.items():
        name = f":name: {layout_anchor(title)}\n" if anchored else ""
        rubric = f"```{{rubric}} {escape(title)}\n{name}```"
        lines += ["", rubric if building() else f"**{escape(title)}**", ""]
        for entry, details in entries.items():
            lines += [f"- {escape(entry)}", *(f"  - {escape(one)}" for one in details)]
    return Markdown("\n".join(lines))
