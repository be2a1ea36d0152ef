"""Sentences and tables as plain text, HTML and Markdown. Anyone's text stays text."""

import base64
import html
import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

SIMULATED = "Simulated data."


@dataclass(frozen=True, repr=False)
class Summary:
    """What a result found, in sentences. ``str()`` gives plain text, and a notebook renders it.

    Attributes
    ----------
    findings : str
    notes : tuple of str
        How the table was read, where that could matter.
    cautions : tuple of str
        What each failed check found, and what to do about it.
    """

    findings: str
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    def _paragraphs(self) -> list[tuple[str, str]]:
        notes = [("Note:", note) for note in self.notes]
        return [("", self.findings), *notes, *(("Caution:", text) for text in self.cautions)]

    def __repr__(self) -> str:
        return "\n\n".join(f"{lead} {text}".strip() for lead, text in self._paragraphs())

    def _repr_html_(self) -> str:
        parts = (
            f"<p>{f'<strong>{lead}</strong> ' * bool(lead)}{html.escape(text)}</p>"
            for lead, text in self._paragraphs()
        )
        return _without_maths("".join(parts))

    def _repr_markdown_(self) -> str:
        parts = (f"**{a}** " * bool(a) + escape(text) for a, text in self._paragraphs())
        return "\n\n".join(parts)


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """A table for people to read. ``str()`` gives plain text, and a notebook renders it.

    Attributes
    ----------
    cells : pandas.DataFrame
        The rounded text, under its headings.
    values : pandas.DataFrame
        The numbers behind it, at full precision.
    """

    cells: pd.DataFrame
    values: pd.DataFrame
    simulated: bool = False

    def __repr__(self) -> str:
        return f"{SIMULATED}\n" * self.simulated + self.cells.to_string(index=False)

    def _repr_html_(self) -> str:
        note = f"<p>{SIMULATED}</p>" * self.simulated
        return _without_maths(note + self.cells.to_html(index=False))

    def _repr_markdown_(self) -> str:
        numeric = self.cells.map(
            lambda cell: bool(re.match(r"([−<+] ?|over |under )?[\d∞—]|$", cell))
        ).all()
        rule = "|:--|" + "".join("--:|" if right else ":--|" for right in numeric[1:])
        body = self.cells.map(_whole_interval).to_numpy()
        top, *rows = (f"| {' | '.join(map(escape, row))} |" for row in [self.cells, *body])
        link = csv_link(self.values, "simulated-" * self.simulated + "table")
        lines = [top, rule, *rows, "", link]
        return f"{SIMULATED}\n\n" * self.simulated + "\n".join(lines)


def escape(text: Any) -> str:
    """Text that Markdown will show as it is."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(re.split(r"[ \t\r\n]+", str(text))))


def csv_link(table: pd.DataFrame, name: str, text: str = "CSV") -> str:
    """HTML for a link that holds the table itself."""
    address = "data:text/csv;base64," + base64.b64encode(inert_csv(table)).decode()
    link = f'<a download="{html.escape(name)}.csv" href="{address}">{html.escape(text)}</a>'
    return f'<p class="download">{link}</p>'


def inert_csv(table: pd.DataFrame) -> bytes:
    """CSV in which no spreadsheet will take a text for a formula."""

    def inert(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@"))
        return "'" + cell if risky else cell

    safe = table.astype(object).map(inert).rename(columns=inert)
    return safe.to_csv(index=False, lineterminator="\n").encode("utf-8-sig")


def _whole_interval(cell: str) -> str:
    """So that a narrow cell breaks before its interval, and not inside it."""
    return re.sub(r"(\(\S+) to (\S+\))$", "\\1\u00a0to\u00a0\\2", cell)


def _without_maths(content: str) -> str:
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'
