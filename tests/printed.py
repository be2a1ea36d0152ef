"""What a PDF shows, as a viewer reads it."""

from typing import NamedTuple

from pypdfium2 import PdfDocument, raw


class Page(NamedTuple):
    text: str
    images: int
    links: int


def pages_of(path):
    with PdfDocument(path) as pdf:
        return [
            Page(
                # PDFium joins a word that is broken at a hyphen, and leaves this mark.
                page.get_textpage().get_text_range().replace("\r", "").replace("\ufffe", "-"),
                len(list(page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]))),
                raw.FPDFPage_GetAnnotCount(page),
            )
            for page in pdf
        ]
