import pytest

import lobster_analysis as la


@pytest.fixture(scope="module")
def fits():
    surveys = la.load("maatsuyker_surveys").query("year < 1995")
    return {"$a$ <b>": la.index_removal(surveys, model="annual"), "1qIR": la.index_removal(surveys)}


def test_each_result_has_its_own_columns_and_series(fits):
    joined = la.side_by_side(fits, "abundance", "exploitation")
    assert list(joined.formatted("abundance").cells) == ["Year", "$a$ <b>", "1qIR"]
    assert "1qIR: Abundance (kg)" in joined.formatted().cells
    assert joined.estimate("abundance", method="1qIR", year=1992) == fits["1qIR"].estimate(
        "abundance", year=1992
    )
    assert [t.get_text().strip() for t in joined.plot().legends[0].texts] == list(fits)
    assert "<b>" not in joined._repr_html_()


def test_results_in_different_units_are_refused(fits):
    surveys = la.load("maatsuyker_surveys").eval("removed = removed / 1000")
    tonnes = la.index_removal(surveys.rename(columns={"removed": "removed (t)"}))
    with pytest.raises(la.DataError, match="different units"):
        la.side_by_side({**fits, "tonnes": tonnes})
    with pytest.raises(la.DataError, match="by name"):
        la.side_by_side({})
