"""The own-data report of a blocked experiment."""

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import lobster_analysis as la
from lobster_analysis.cli import main
from lobster_analysis.words import p_is


@pytest.mark.slow
@pytest.mark.parametrize("seasons", [["wet"], ["wet", "dry"]])
def test_the_anova_and_the_comparisons_both_allow_for_reefs(tmp_path, seasons):
    levels = [seasons, [2, 6, 15, 40], ["control", "AA", "Aa", "aa"], ["3-May", "4-May"]]
    pots = pd.MultiIndex.from_product(levels, names=["season", "Reef", "treatment", "date"])
    pots, rng = pots.to_frame(index=False), np.random.default_rng(1)
    for name in ["legal_females", "small_females", "legal_males", "small_males"]:
        pots[name] = rng.poisson(pots.Reef * np.where(pots.treatment == "aa", 0.5, 1))
    pots.to_csv(tmp_path / "simulated.csv", index=False)
    out = tmp_path / "out"
    assert main(["build", "--data", str(tmp_path), "--only-mine", "--out", str(out)]) == 0

    page = BeautifulSoup((out / "trap_inhibition.html").read_text("utf-8"), "html.parser")
    text = " ".join(page.article.get_text().split())
    pots["small"] = pots.small_females + pots.small_males
    pots["block"] = pots.season + pots.Reef.astype(str)
    ratio = la.anova(pots, "small", by=["block", "treatment"], interaction=False).table.F[1]
    assert f"allowing for block (F = {ratio:.2f} on 3" in text
    pairs = la.tukey_hsd(pots, "small", by="treatment", adjust_for="block")
    p = pairs.row(group_a="aa", group_b="control").p_value
    assert p < 0.001 and f"control was higher than aa ({' '.join(p_is(p).split())})" in text
    assert "With aa, the catch was clearly lower" in text
    assert "could not be run" not in text and "pools rows" not in text
