from pathlib import Path

import pytest

import lobster_analysis as la
from lobster_analysis.published.rows import Printed

ROWS = la.reproduction()
# A value may not start to differ, or stop, without someone reading why.
DIFFERING = Path(__file__).with_name("differing.txt").read_text("utf-8").splitlines()
NAMES = (ROWS.source + " " + ROWS.item).tolist()


@pytest.mark.parametrize(
    ("name", "row"), list(zip(NAMES, ROWS.itertuples(), strict=True)), ids=NAMES
)
def test_each_printed_value_agrees_or_is_explained(name, row):
    assert row.agrees == (name not in DIFFERING), f"printed {row.published}, ours {row.computed}"
    assert row.agrees or len(row.note) > 30


def test_items_are_distinct_and_every_listed_one_exists():
    assert len(set(NAMES)) == len(NAMES)
    assert set(DIFFERING) <= set(NAMES)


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
