import io

import pandas as pd
import pytest

from lobster_analysis.simulated.tables import GENERATORS, simulated_csv
from lobster_analysis.tables.bundled import ROOT, bundled_sources


@pytest.mark.parametrize("name", GENERATORS)
def test_the_stored_table_is_what_its_seed_gives(name):
    stored = pd.read_csv(ROOT / "data" / f"{name}.csv")
    pd.testing.assert_frame_equal(stored, pd.read_csv(io.StringIO(simulated_csv(name))), rtol=1e-3)


def test_every_table_is_described_and_simulated_ones_say_so():
    sources = bundled_sources()
    assert set(sources) == {path.stem for path in (ROOT / "data").glob("*.csv")}
    simulated = {name for name, source in sources.items() if source.simulated}
    assert simulated == {*GENERATORS, "simulated_calibration"}  # which a benchmark writes
    for name, source in sources.items():
        assert source.simulated == name.startswith("simulated_") == ("Simulated" in source.citation)
        assert len(source.read())
