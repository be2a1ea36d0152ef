"""Write the simulated tables again: python -m lobster_analysis.simulated"""

from ..tables.bundled import ROOT
from .tables import GENERATORS, simulated_csv

if __name__ == "__main__":
    for name in GENERATORS:
        (ROOT / "data" / f"{name}.csv").write_text(simulated_csv(name), "utf-8", newline="\n")
