"""Numbers as people type them: decimal commas, thousands separators and odd minus signs."""

import re

_SPACES = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_PLAIN = str.maketrans("−–－０１２３４５６７８９．，", "---0123456789.,")
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
        rf"|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}


def parse_number(text: str, decimal: str) -> float | None:
    """The number that `text` spells with this decimal mark, or None."""
    if text.isascii() and text.isdigit():
        return float(text)
    text = _SPACES.sub("", text.translate(_PLAIN))
    if not _PATTERNS[decimal].fullmatch(text):
        return None
    return float(text.replace("," if decimal == "." else ".", "").replace(",", "."))


def are_plain_numbers(texts: list[str]) -> bool:
    """Whether all are the likes of 12 and -3.5, which NumPy can convert at once."""
    if re.search(r"[^0-9.\-]", "".join(texts)):
        return False
    return bool(re.fullmatch(r"(?:-?\d++(?:\.\d++)?+\n)*+", "\n".join([*texts, ""])))


def decimal_evidence(texts: list[str], whole: bool) -> dict[str, str]:
    """The first text that needs a decimal point ("."), a decimal comma (","), or is open ("?")."""
    evidence: dict[str, str] = {}
    has_commas = "," in "".join(texts)
    for text in texts:
        if "." in evidence and not has_commas and text.count(".") < 2:
            continue
        if "," not in text and "." not in text:
            continue
        if "," not in text and evidence.keys() >= {".", "?"} and text.count(".") == 1:
            continue
        readings = {mark: parse_number(text, mark) for mark in ".,"}
        possible = [mark for mark, number in readings.items() if number is not None]
        if whole and len(possible) == 2 and "," in text:
            # 1,234 lobsters can only be over a thousand, but 1.234 may be a mistyped count.
            possible = [mark for mark in possible if float(readings[mark] or 0).is_integer()]
        if possible:
            evidence.setdefault(possible[0] if len(possible) == 1 else "?", text)
    return evidence
