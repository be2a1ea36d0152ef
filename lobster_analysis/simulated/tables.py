"""Every simulated table in data/, each from its own seed."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from . import fleet, reserve, stock, surveys

GENERATORS: dict[str, tuple[int, Callable[[np.random.Generator], pd.DataFrame]]] = {
    "simulated_reserve_temperature": (1, reserve.temperature),
    "simulated_reserve_catchability": (2, reserve.catchability),
    "simulated_reef_counts": (3, reserve.reef_counts),
    "simulated_moult_recaptures": (4, reserve.moult_recaptures),
    "simulated_monthly_fishery": (5, reserve.monthly_fishery),
    "simulated_measurements": (6, surveys.measurements),
    "simulated_pots": (6, surveys.pots),
    "simulated_depletion": (7, surveys.depletion),
    "simulated_logbook": (13, fleet.logbook),
    "simulated_catch_rates": (9, stock.catch_rates),
    "simulated_lengths": (10, stock.lengths),
    "simulated_tags": (11, stock.tags),
    "simulated_settlement": (12, stock.settlement),
}


def simulated_csv(name: str) -> str:
    seed, generate = GENERATORS[name]
    return str(generate(np.random.default_rng(seed)).to_csv(index=False, lineterminator="\n"))
