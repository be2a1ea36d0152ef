"""Which spellings in a column of labels are one label."""

import re
from collections.abc import Iterable

from ..words import listed
from .schema import Column, fold, tidy


def spellings(typed: Iterable[str], column: Column) -> tuple[dict[str, str], list[str]]:
    """The label for each text, given commonest first, and a note of each doubtful decision."""
    ours = {
        fold(word): label
        for label, synonyms in column.vocabulary.items()
        for word in (label, label + ".", label.replace("_", "-"), *synonyms)
    }
    alike: dict[str, list[str]] = {}
    for text in typed:
        if fold(text) in ours or not column.only_vocabulary:
            alike.setdefault(ours.get(fold(text), fold(text)), []).append(text)
    labels: dict[str, str] = {}
    notes = []
    for key, texts in alike.items():
        shown, distinct = listed(f'"{text}"' for text in texts), set(map(tidy, texts))
        if key not in column.vocabulary and len(distinct) > 1 and _case_has_meaning(distinct):
            labels |= {text: tidy(text) for text in texts}
            notes.append(f"{shown} were kept apart. If they are one label, spell them alike.")
            continue
        label = key if key in column.vocabulary else tidy(texts[0])
        labels |= dict.fromkeys(texts, label)
        if len(texts) > 1:
            notes.append(f'{shown} were all read as "{label}". If they differ, rename them.')
    return labels, notes


def are_distinct(texts: list[str]) -> bool:
    """Whether no two of these tidy texts could be spellings of one label."""
    folded = re.sub("[ _]+", "_", "\n".join(texts).lower()).split("\n")
    return len(set(folded)) == len(texts)


def _case_has_meaning(texts: set[str]) -> bool:
    """As in the codes "A" and "a", or the genotypes "AaBb" and "AAbb", but not in a word."""
    if len({re.sub("[ _]", "", text) for text in texts}) == 1:
        return False
    short = all(sum(map(str.isalpha, text)) <= 2 for text in texts)
    repeats = all(re.fullmatch(r"((\w)\2+)+", text.casefold()) for text in texts)
    return short or repeats
