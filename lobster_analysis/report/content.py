"""What the summary says, as blocks of plain text that no format will read as markup."""

import base64
import io
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import matplotlib.pyplot as plt

from .. import plotting, words
from ..display import SIMULATED
from ..results import listed
from .sections import Section

Block = dict[str, Any]
MOST_ROWS = 12
_KEY = (
    "Ranges in brackets, and bars in figures, are 95% confidence intervals. An arrow or ∞ means "
    f"that the data set no limit, and {words.NOT_ESTIMATED} that there is no estimate. Read each "
    "finding with its cautions. Every estimate is in results.xlsx."
)
# XML cannot hold most of these, and the rest would reverse the text that follows them.
_UNPRINTABLE = "[\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"


def printable(text: Any) -> str:
    return re.sub(_UNPRINTABLE, "\ufffd", re.sub("[\t\n\r]+", " ", str(text)))


def _block(kind: str, text: str, lead: str = "", **more: Any) -> Block:
    return {"kind": kind, "lead": printable(lead), "text": printable(text), **more}


def blocks(
    sections: list[Section], not_run: list[str], digests: Mapping[str, str], made: str
) -> Iterator[Block]:
    shown = [section for section in sections if section.results]
    tables = [one for section in shown for one in section.inputs]
    # A place or species heads the report only if it is true of every table.
    common = [{one.place for one in tables}, {one.species for one in tables}]
    subject = ", ".join(name for names in common if len(names) == 1 for name in names if name)
    yield _block("h1", ": ".join(filter(None, ["Fishery summary", subject])))
    if simulated := [str(n) for n, section in enumerate(shown, 1) if section.simulated]:
        part = f"Section{'s' * (len(simulated) > 1)} {listed(simulated, len(shown))}"
        part = part if len(simulated) < len(shown) else "This summary"
        yield _block("caution", f"{part} must not be taken to describe a real stock.", SIMULATED)
    yield _block("small", _KEY)
    for number, section in enumerate(shown, 1):
        yield from _section(number, section, subject)
    if not_run:
        yield _block("h2", "What could not be run")
        yield from (_block("p", text) for text in not_run)
    yield _block("h2", "Sources")
    if told := notes(sections):
        yield _block("small", " ".join(told), "How they were read:")
    files = "; ".join(f"{name} ({digest[:12]})" for name, digest in digests.items())
    yield _block("small", f"{files}. {made}", "Files, with the start of each SHA-256 digest:")


def notes(sections: list[Section]) -> list[str]:
    """Each note on how a table was read, once, after the name of its file."""
    found: dict[str, str] = {}
    for section in sections:
        source = section.inputs[0]
        for about in [source.table.attrs, *(fit.about for fit in section.results.values())]:
            for note in about.get("notes", ()):
                named = note.startswith(tuple(path.name for path in source.files))
                found.setdefault(note, note if named else f"{source.origin}: {note}")
    return list(found.values())


def _section(number: int, section: Section, subject: str) -> Iterator[Block]:
    own = section.inputs[0]
    yield _block("h2", f"{number}. {section.title}" + " (simulated data)" * section.simulated)
    facts = [listed(one.origin for one in section.inputs), own.title]
    facts += [name for name in (own.place, own.species) if name not in subject] + [own.citation]
    yield _block("source", "; ".join(fact.rstrip(".") for fact in facts if fact) + ".", "Data:")
    for method in dict.fromkeys([section.lead, *section.also]):
        if method in section.results:
            findings = section.results[method].summary().findings.removeprefix(SIMULATED).strip()
            if method == section.lead:
                yield _block("p", f"{findings} {section.preface}".strip())
            else:
                yield _block("p", findings, f"{method}:")
    cautions = list(section.cautions())
    yield from (_block("caution", text, "Caution:") for main, text in cautions if main)
    if section.compared:
        cells, caption = section.compared.formatted().cells, section.comparison
        unit = section.compared._unit(section.compared.kinds[0])
        caption += f" Unit: {unit}." * bool(unit)
        if len(cells) > MOST_ROWS:
            caption += f" These are the last {MOST_ROWS} of {len(cells):,} rows."
        rows = [cells.columns, *cells.tail(MOST_ROWS).to_numpy()]
        yield _block("table", caption, rows=[list(map(printable, row)) for row in rows])
    yield from (_block("small", text, "Caution for") for main, text in cautions if not main)
    yield _figure(section)


def _figure(section: Section) -> Block:
    drawn, image = section.drawn or section.results[section.lead], io.BytesIO()
    with warnings.catch_warnings(), plotting.style():
        warnings.filterwarnings("ignore", "(?s)Glyph .* missing")
        figure = plotting.finished(drawn.plot(section.kind), section.simulated)
        upright = [t for ax in figure.axes for t in ax.get_xticklabels() if t.get_rotation()]
        longest = min(max((len(label.get_text()) for label in upright), default=0), 80)
        figure.set_figheight(figure.get_figheight() + 0.075 * max(longest - 10, 0))  # room for them
        figure.savefig(image, format="png", dpi=170)
    plt.close(figure)
    caption = section.caption + f" ({section.lead})" * bool(section.compared and not section.drawn)
    return _block("figure", f"{caption}.", png=base64.b64encode(image.getvalue()).decode())
