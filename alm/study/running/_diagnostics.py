"""What each model adds beside its metrics: one bad path in full, its outlook, and a short validation."""

from typing import TYPE_CHECKING, Any

import numpy as np

from alm._errors import InputError
from alm.models import (
    BLOCK_PATHS,
    FEWEST_PATHS,
    AnchoredModel,
    Block,
    ScenarioSource,
    available_paths,
    available_years,
    economic_sense,
    outlook,
    validate,
)
from alm.projection import Sample
from alm.study.running._projection import Job

if TYPE_CHECKING:
    import pandas as pd

_BAD = 0.05
_VALIDATED_YEARS = 10
_SERIES = (
    *("investment_return", "contributions", "deposits", "benefits", "withdrawals", "costs"),
    *("assets", "liabilities", "funding_ratio", "net_funding_ratio", "cut_share", "purchasing_power"),
    *("wealth", "real_wealth", "mortality_credits", "real_income", "annuity_price"),
)


def bad_path_number(outcomes: Sample) -> int:
    """The path, from 0, that lies nearest the 5th percentile of one row of outcomes."""
    values = outcomes.values[0]
    return int(np.argsort(values, kind="stable")[round(_BAD * (values.size - 1))])


def bad_path(job: Job, block: Block, number: int) -> list[dict[str, Any]]:
    """Each strategy's columns on that path, which lies in `block`, from year 0 to the year of comparison."""
    path = number % BLOCK_PATHS
    s, ledgers = job.history(block)
    dates = np.arange(job.year + 1) * block.steps_per_year
    long_bond = np.array([s.nominal_prices(int(i), np.array([10.0]))[path, 0] for i in dates])
    market = {
        "year": np.arange(dates.size),
        "path": number + 1,
        "equity_return": np.append(0.0, s.equity[dates[1:], path] / s.equity[dates[:-1], path] - 1),
        "inflation": np.append(0.0, s.cpi[dates[1:], path] / s.cpi[dates[:-1], path] - 1),
        "yield_10y": long_bond**-0.1 - 1,
    }
    tables = []
    for strategy, ledger in zip(job.mandates, ledgers, strict=True):
        series = {name: ledger[name][: dates.size, path] for name in _SERIES if name in ledger}
        held = "assets" if "assets" in series else "wealth"
        opening = {f"opening_{held}": np.append(series[held][0], series[held][:-1])}
        tables.append({"model": job.name, "strategy": strategy} | market | opening | series)
    return tables


def model_diagnostics(job: Job, years: int, seed: int, market: str | None) -> dict[str, "pd.DataFrame"]:
    """What the model expects, whether its scenarios are sound, and how they compare with `market`'s past."""
    import pandas as pd

    name, model = job.name, job.model
    figures = outlook(model, seed=seed)
    if isinstance(model, AnchoredModel) and model.market.inflation is not None:
        figures["view_premium"] = model.view_premium(years)
    expected = pd.DataFrame({"model": name, "figure": list(figures), "value": list(figures.values())})
    tables = {"outlook": expected, "validation": _quick_validation(name, model, seed)}
    if len(sense := economic_sense(model, market, FEWEST_PATHS, years, seed)):
        sense.insert(0, "model", name)
        tables["economic_sense"] = sense.replace([-np.inf, np.inf], np.nan)
    return tables


def _quick_validation(name: str, model: ScenarioSource, seed: int) -> "pd.DataFrame":
    """One row on the tests of `alm validate`, at their smallest. A model that refuses Q gets no tests."""
    import pandas as pd

    tests = failed = 0
    largest = np.nan
    try:
        table = validate({name: model}, FEWEST_PATHS, _VALIDATED_YEARS, seed=seed)
    except InputError:
        pass
    else:
        random = table[table["std_error"] > 1e-9 * table["expected"].abs().clip(lower=1e-3)]
        tests, failed = len(table), int((~table["passed"]).sum())
        largest = ((random["found"] - random["expected"]).abs() / random["std_error"]).max()
    paths = min(FEWEST_PATHS, available_paths(model) or FEWEST_PATHS)
    years = min(_VALIDATED_YEARS, available_years(model) or _VALIDATED_YEARS)
    row = (name, tests, failed, paths, years, float(largest))
    return pd.DataFrame([row], columns=["model", "tests", "failed", "paths", "years", "largest_z"])
