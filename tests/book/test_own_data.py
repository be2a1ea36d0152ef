"""What a user's report says, read from the built pages."""

import csv
import re
from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from crab_fishery import PLACE, write_crab_fishery
from printed import pages_of

import lobster_analysis as la
from lobster_analysis.book.chapters import read_chapters
from lobster_analysis.cli import main
from lobster_analysis.tables.bundled import ROOT
from lobster_analysis.words import p_is

TAKERS = [chapter.name for chapter in read_chapters(ROOT) if chapter.takes]
OF_THE_STUDIES = "Tasmania|Maatsuyker|Davey|Crayfish|reserve|Zealand|CRA|[Ss]imulated|large female"


def report(folder):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(["build", "--data", str(folder), "--only-mine", "--out", str(folder / "out")]) == 0
    assert all(path.read_bytes() == content for path, content in before.items())
    return folder / "out"


@cache
def prose(out, name):
    """A page's text, as its reader sees it."""
    article = BeautifulSoup((out / f"{name}.html").read_text("utf-8"), "html.parser").article
    for element in article.select(".code-only"):
        element.decompose()
    alts = [image["alt"] for image in article.select("img")]
    return re.sub("[“”]", '"', " ".join(" ".join([article.get_text(), *alts]).split()))


@pytest.fixture(scope="module")
def crabs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("crabs")
    write_crab_fishery(folder)
    return report(folder)


@pytest.mark.slow
@pytest.mark.parametrize("name", TAKERS)
def test_nothing_of_the_studies_is_attached_to_crabs(crabs, name):
    text = prose(crabs, name)
    assert re.search(r"Data: [\w ]+\.(csv|xlsx)", text)
    assert "could not be run" not in text
    assert not re.findall(OF_THE_STUDIES, text)
    assert not re.findall(r"(?<!for rock )lobster|\bkg\b|\bnan\b", text)
    assert "What the study reported" not in text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "verdicts"),
    [
        ("trap_inhibition", ["the catch was clearly higher", "more in 0 of 8"]),
        ("one_catchability", [f"At {PLACE},", "in 2019 at 11,000 boxes", "M = 0.25"]),
        ("two_catchabilities", ["at the Closing survey was 1.31 times", "So catchability rose"]),
        ("measuring_catchability", ["lowest in April", "The opening stock was 7,000"]),
        ("seasons", ["does not establish any event", "about 31 July", "peaks on 20 March"]),
        ("change_in_ratio", ["the higher, in 0 of 2 groups", "catch rate does not fall"]),
        ("tag_returns", ["reporting rate is 73% to 88%", "mortality was taken as 0.25 a year"]),
        ("logbooks", ["Adjusted for month, area and vessel", "of that in 2014: a rise"]),
        ("together", ["the joint model", 'No year has "undersized"']),
        ("assessment", ["As 2022 opens, the legal-sized biomass is", "at full size in 1995"]),
        ("judging", ["opens 2021 with", "fits that stop early", "at full size in 1995"]),
    ],
)
def test_verdicts_follow_the_crabs(crabs, name, verdicts):
    for verdict in verdicts:
        assert verdict in prose(crabs, name)


@pytest.mark.slow
def test_users_text_stays_text(crabs):
    assert "<b>Île" not in (crabs / "change_in_ratio.html").read_text("utf-8")
    printed = " ".join(" ".join(page.text for page in pages_of(crabs / "book.pdf")).split())
    for text in (PLACE, "=1+1", "$a_b$ *light*"):
        assert text in prose(crabs, "trap_inhibition")
        assert text in printed
    assert "import " not in printed
    assert any("import numpy" in page.text for page in pages_of(crabs / "book-with-code.pdf"))
    rows = list(csv.DictReader((crabs / "downloads/cir.csv").open(encoding="utf-8-sig")))
    assert {row["site"] for row in rows} == {PLACE, "'=1+1"}


def trial_on_reefs(folder, seasons):
    levels = [seasons, [2, 6, 15, 40], ["control", "AA", "Aa", "aa"], ["3-May", "4-May"]]
    pots = pd.MultiIndex.from_product(levels, names=["season", "Reef", "treatment", "date"])
    pots, rng = pots.to_frame(index=False), np.random.default_rng(1)
    for name in ["legal_females", "small_females", "legal_males", "small_males"]:
        pots[name] = rng.poisson(pots.Reef * np.where(pots.treatment == "aa", 0.5, 1))
    pots.to_csv(folder / "simulated.csv", index=False)
    return pots


@pytest.fixture(scope="module")
def ample(tmp_path_factory):
    """Three more seasons at Port Davey, and a trial in two seasons."""
    folder = tmp_path_factory.mktemp("ample")
    added = la.load("port_davey_surveys").query("year < 1999").eval("year = year + 6")
    added.loc[added.survey == "post", "catch_rate"] *= 1.1
    surveys = pd.concat([la.load("port_davey_surveys"), added])
    surveys.to_csv(folder / "port_davey_surveys.csv", index=False)
    pots = trial_on_reefs(folder, ["wet", "dry"])
    return SimpleNamespace(out=report(folder), surveys=surveys, pots=pots)


@pytest.fixture(scope="module")
def scant(tmp_path_factory):
    """One year's surveys, nine days' catches, and a trial in one season."""
    folder = tmp_path_factory.mktemp("scant")
    la.load("port_davey_surveys").query("year == 1997").to_csv(folder / "one_year.csv", index=False)
    la.load("simulated_depletion").head(9).to_csv(folder / "days.csv", index=False)
    pots = trial_on_reefs(folder, ["wet"])
    return SimpleNamespace(out=report(folder), pots=pots)


@pytest.mark.parametrize("name", ["ample", "scant"])
def test_the_anova_and_the_comparisons_both_allow_for_reefs(request, name):
    built = request.getfixturevalue(name)
    pots, text = built.pots.copy(), prose(built.out, "trap_inhibition")
    pots["small"] = pots.small_females + pots.small_males
    pots["block"] = pots.season + pots.Reef.astype(str)
    ratio = la.anova(pots, "small", by=["block", "treatment"], interaction=False).table.F[1]
    assert f"allowing for block (F = {ratio:.2f} on 3" in text
    pairs = la.tukey_hsd(pots, "small", by="treatment", adjust_for="block")
    p = pairs.row(group_a="aa", group_b="control").p_value
    assert p < 0.001 and f"control was higher than aa ({' '.join(p_is(p).split())})" in text
    assert "With aa, the catch was clearly lower" in text
    assert "could not be run" not in text and "pools rows" not in text


def test_three_more_seasons_at_port_davey(ample):
    out, longer = ample.out, ample.surveys
    text = prose(out, "two_catchabilities")
    ratio = la.index_removal(longer.query("survey != 'mid'"), model="2q").estimate(
        "catchability_ratio"
    )
    assert f"was {ratio:.2f} times" in text
    assert "So catchability fell" in text
    assert "port_davey_surveys.csv, 24 rows" in text
    assert not re.findall(r"6\.98|80,700|Ihde|too few seasons", text)
    assert set(pd.read_csv(out / "downloads/2q.csv").year.dropna()) == set(longer.year)
    assert not (out / "one_catchability.html").exists()


def test_sections_that_the_data_cannot_support_say_so(scant):
    out = scant.out
    assert "2qIR needs at least two years" in prose(out, "two_catchabilities")
    assert 'no "commercial_effort" column' in prose(out, "one_catchability").replace(
        "“", '"'
    ).replace("”", '"')
    assert "your folder has none" in prose(out, "change_in_ratio")
    for name in ("one_catchability", "two_catchabilities", "change_in_ratio"):
        assert "did not expect" not in prose(out, name)
        assert not re.findall(OF_THE_STUDIES, prose(out, name))


def test_the_appendix_and_the_findings_take_no_tables():
    assert not {"reproduction", "index"} & set(TAKERS)
