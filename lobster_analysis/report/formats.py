"""The summary's blocks as HTML, PDF and Word."""

import base64
import json
import re
import zipfile
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory

import pypandoc
import typst

from ..book.chapters import BuildError
from ..book.pdf import fallback_fonts
from .content import Block

HERE = Path(__file__).parent
_WORD_STYLES = {"caution": "Block Text", "small": "Footnote Text", "source": "Footnote Text"}
_A4 = (
    '<w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1020" w:right="1020" w:bottom="1020" '
    'w:left="1020" w:header="500" w:footer="500" w:gutter="0"/>'
)


def write_documents(blocks: list[Block], folder: Path) -> None:
    page = (
        '<!DOCTYPE html>\n<html lang="en-GB"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">{}</head>\n<body>\n'
    )
    head = f"<title>{escape(blocks[0]['text'])}</title>"
    head += f"<style>\n{(HERE / 'summary.css').read_text('utf-8')}</style>"
    body = "\n".join(map(_html, blocks)) + "\n</body></html>\n"
    (folder / "summary.html").write_text(page.format(head) + body, "utf-8")
    try:
        with TemporaryDirectory() as scratch:
            _pdf(blocks, Path(scratch), folder / "summary.pdf")
            _word(page.format("") + body, Path(scratch, "plain.docx"), folder / "summary.docx")
    except (RuntimeError, typst.TypstError) as error:
        raise BuildError(f"The summary could not be typeset: {error}") from None


def _html(block: Block) -> str:
    kind, text = block["kind"], escape(block["text"])
    if kind in ("h1", "h2"):
        return f"<{kind}>{text}</{kind}>"
    if kind == "figure":
        image = f'<img alt="{text}" width="460" src="data:image/png;base64,{block["png"]}">'
        return f"<figure>{image}<figcaption>{text}</figcaption></figure>"
    if kind == "table":
        top, *rows = ([escape(cell) for cell in row] for row in block["rows"])
        body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
        return (
            f'<div class="wide"><table><caption>{text}</caption><thead><tr><th>'
            f"{'</th><th>'.join(top)}</th></tr></thead><tbody>{body}</tbody></table></div>"
        )
    lead = f"<strong>{escape(block['lead'])}</strong> " * bool(block["lead"])
    style = f' data-custom-style="{_WORD_STYLES[kind]}"' if kind in _WORD_STYLES else ""
    return f'<div class="{kind}"{style}><p>{lead}{text}</p></div>'


def _pdf(blocks: list[Block], root: Path, path: Path) -> None:
    for number, block in enumerate(blocks):
        if "png" in block:
            (root / f"{number}.png").write_bytes(base64.b64decode(block["png"]))
    typst.compile(  # type: ignore[misc]  # its stubs want paths to be bytes too
        (HERE / "summary.typ").read_bytes(),
        output=str(path),
        root=str(root),
        font_paths=[fallback_fonts()],  # the machine's own fonts then supply any other script
        sys_inputs={"blocks": json.dumps([block | {"png": ""} for block in blocks])},
    )


def _word(page: str, plain: Path, path: Path) -> None:
    """Pandoc's document, moved to A4 with its type and spacing scaled to match the PDF's."""
    pypandoc.convert_text(page, "docx", "html-auto_identifiers", outputfile=plain)

    def smaller(found: re.Match[str]) -> str:
        return f"{found[1]}{round(int(found[2]) * (0.8 if 'val' in found[1] else 0.45))}"

    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            content = old.read(name)
            if name == "word/styles.xml":
                sizes = r'(<w:sz(?:Cs)? w:val="|w:(?:before|after)=")(\d+)'
                content = re.sub(sizes, smaller, content.decode()).encode()
            elif name == "word/document.xml":
                content = content.replace(b"</w:sectPr>", f"{_A4}</w:sectPr>".encode())
            new.writestr(name, content)
