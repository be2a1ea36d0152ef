from pathlib import Path

import pytest

import lobster_analysis as la
from lobster_analysis.published.rows import Printed

# A value may not start to differ, or stop, without someone reading why.
DIFFERING = Path(__file__).with_name("differing.txt").read_text("utf-8").splitlines()


@pytest.fixture(scope="module")
def rows():
    rows = la.reproduction()
    return rows.set_axis(rows.source + " " + rows.item)


def test_each_printed_value_agrees_or_is_explained(rows):
    surprises = rows[rows.agrees != ~rows.index.isin(DIFFERING)]
    assert surprises.empty, surprises[["published", "computed"]].to_string()
    assert [name for name, note in rows.note[~rows.agrees].items() if len(note) <= 30] == []


def test_items_are_distinct_and_every_listed_one_exists(rows):
    assert rows.index.is_unique
    assert set(DIFFERING) <= set(rows.index)


@pytest.mark.parametrize(
    ("text", "computed", "agrees"),
    [
        ("0.70", 0.704, True),
        ("0.70", 0.706, False),
        ("0.7", 0.74, True),
        ("3.478e-5", 3.458e-5, False),
    ],
)
def test_agreement_is_at_the_printed_precision(text, computed, agrees):
    assert Printed("x", text, computed).agrees is agrees
