"""Synthetic results with the tables on portfolios and asset classes."""

from itertools import combinations

from tests.reports.synthetic import STRATEGIES, full_results

NAMES = [f"Class {i}: developed market investment grade, hedged" for i in range(20)]


def with_portfolios(results):
    """A strategy with e in equity returns 3% + 5% e, and 0.2 points more in each later model."""
    equity = {row["strategy"]: row["weight"] for row in results["weights"] if row["asset"] == "equity"}
    results["study"]["borrowing_spread"] = 0.0
    results["portfolios"] = [
        {"model": model["model"], "strategy": name, "years": 10}
        | {"expected_return": 0.03 + 0.05 * e + 0.002 * i, "return_error": 0.0007}
        | {"volatility": 0.2 * e + 0.01 * i, "volatility_error": 0.0016}
        for i, model in enumerate(results["models"])
        for name, e in equity.items()
    ]
    results["mixes"] = [
        {"strategy": name, "equity_exposure": e, "equity_held": e, "borrowing": 0.0, "overlay": 0.0}
        | {"table_return": None, "table_volatility": None}
        for name, e in equity.items()
    ]
    return results


def class_results(names=("Shares", "Bonds", "Cash", "Property"), models=2, strategies=STRATEGIES):
    """Every figure is reached. The first three classes are the equity, one with a duration, and the cash."""
    results = with_portfolios(full_results(models, strategies, years=2))
    models, (equity, bonds, cash, *_) = [row["model"] for row in results["models"]], names
    results["study"]["asset_classes"] = {
        **{"returns": "geometric", "years": 10, "equity": equity, "cash": cash, "repair": 0.0},
        "tolerances": {"return": 0.0025, "volatility": 0.01, "correlation": 0.1},
    }
    results["assets"] = [
        {"asset": name, "kind": "cash" if name == cash else "class", "description": "A class."}
        for name in names
    ]

    def mix(share):
        return {name: share if name == equity else (1 - share) / (len(names) - 1) for name in names}.items()

    results["weights"] = [
        {"strategy": name, "asset": asset, "weight": weight}
        for name, share in strategies.items()
        for asset, weight in mix(share)
    ]
    trials = [(k, None, k / 13) for k in range(1, 13)] + [(None, model, 0.3) for model in models]
    results["trial_weights"] = [
        {
            "optimizer": list(strategies)[-1],
            "point": point,
            "fitted_on": fit,
            "asset": asset,
            "weight": weight,
        }
        for point, fit, share in trials
        for asset, weight in mix(share)
    ]
    for row in results["mixes"]:
        row |= {"equity_held": None, "equity_exposure": row["equity_exposure"] + 0.09}
        row |= {"table_return": 0.067, "table_volatility": 0.105}
    results["asset_classes"] = [
        {"model": model, "asset": name, "source": "cash" if name == cash else "blend"}
        | {"asked_return": 0.05, "reached_return": 0.05, "asked_volatility": 0.1, "reached_volatility": 0.1}
        | {"duration": 6.0 if name == bonds else None, "real_duration": None, "fee": 0.001, "cost": 0.0}
        for model in models
        for name in names
    ]
    results["class_correlations"] = [
        {"model": model, "asset": name, "other": other, "asked": 0.3, "reached": 0.3}
        for model in models
        for name, other in combinations(names, 2)
    ]
    return results


def change(results, table, values, **keys):
    """Sets `values` in the rows with these keys."""
    rows = [row for row in results[table] if keys.items() <= row.items()]
    assert rows
    for row in rows:
        row |= values
    return results
