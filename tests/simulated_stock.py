"""The bundled assessment's inputs, and its fit, which several test files share."""

from functools import cache

import lobster_analysis as la
from lobster_analysis.assessment import Settings, assess

CATCHES = la.load("nz_cra45_half_years")
SETTINGS, FIXED = Settings.from_table(la.load("nz_cra45_settings"))
SEEN = {
    name: la.load(f"simulated_{name}") for name in ("catch_rates", "lengths", "tags", "settlement")
}


def fit_to(seen=SEEN, catches=CATCHES, **options):
    return assess(catches, **seen, **{"settings": SETTINGS, "fixed": FIXED, "rng": 1} | options)


bundled_fit = cache(fit_to)


def failed(result):
    return {check.key for check in result.failed}
