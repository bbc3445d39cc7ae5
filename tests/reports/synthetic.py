"""Small seeded results in the shape of results.json, from a toy lognormal fund."""

import numpy as np

MODELS = ("five-factor", "jump-affine", "multivariate-ou", "jarrow-yildirim", "positive-interest")
STRATEGIES = {"Current": 0.45, "Cautious": 0.2, "Growth": 0.7, "Nearly current": 0.4501}
COMPARED = ("funding_ratio_p50", "funding_ratio_cvar5", "net_funding_ratio_p50", "net_funding_ratio_cvar5")
COMPARED += ("underfunding_probability", "ever_underfunded_probability")
PATHS = 400


def _metrics(ratio, liabilities):
    """Each metric by year, from funding ratios of shape (years + 1, paths)."""
    found = {"mean": ratio.mean(1), "cvar5": np.sort(ratio)[:, : PATHS // 20].mean(1)}
    found |= {f"p{p}": np.percentile(ratio, p, axis=1) for p in (5, 25, 50, 75, 95)}
    return {
        "assets_mean": ratio.mean(1) * liabilities,
        "liabilities_mean": liabilities,
        "surplus_mean": (ratio.mean(1) - 1) * liabilities,
        **{f"{net}funding_ratio_{name}": v for net in ("", "net_") for name, v in found.items()},
        "underfunding_probability": (ratio < 1).mean(1),
        "ever_underfunded_probability": np.maximum.accumulate(ratio < 1).mean(1),
        "ruin_probability": np.maximum.accumulate(ratio < 0.3).mean(1),
        "unpaid_benefits_mean": 0 * liabilities,
    }


def make_results(models=2, strategies=STRATEGIES, years=15, funding_ratio=1.1, run_off=None):
    """`strategies` maps names to equity shares; from year `run_off` there are no funding ratios."""
    rng = np.random.default_rng(7)
    names, focus, owed = MODELS[:models], min(10, years), 1.127e9
    metrics, differences = [], []
    for m, model in enumerate(names):
        shocks = np.vstack([np.zeros(PATHS), 0.035 + 0.003 * m + 0.15 * rng.normal(size=(years, PATHS))])
        current = None
        for strategy, equity in strategies.items():
            ratio = funding_ratio * np.exp(equity * shocks.cumsum(0))
            found = _metrics(ratio, owed * 0.98 ** np.arange(years + 1))
            key = {"model": model, "strategy": strategy}
            for metric, values in found.items():
                for year, value in enumerate(values.tolist()):
                    gone = "ratio" in metric and run_off is not None and year >= run_off
                    value, error = (None, None) if gone else (value, 0.01 * abs(value))
                    metrics.append(key | {"metric": metric, "year": year, "value": value, "std_error": error})
            for metric in COMPARED if current else ():
                value = float(found[metric][focus] - current[metric][focus])
                error = 0.004 * (equity != next(iter(strategies.values())))
                if "ratio" in metric and run_off is not None and focus >= run_off:
                    value = error = None
                differences.append(
                    key | {"metric": metric, "year": focus, "value": value, "std_error": error}
                )
            current = current or found
    sheet = {"assets": funding_ratio * owed, "liabilities": owed, "funding_ratio": funding_ratio}
    about = {"paper": "A paper (2017)", "preset": "long-horizon", "description": "A toy.", "additions": ""}
    parameters = [("sigma_S", 0.15, "published"), ("x0", [[0.1, -0.2], [0, 1]], "illustrative")]
    return {
        "format": 1,
        "run": {
            "versions": {"pension-alm": "0.1.0"},
            "seed": 7,
            "paths": PATHS,
            "years": years,
            "steps_per_year": 1,
            "inputs": {"study.toml": "0123456789abcdef" * 4},
        },
        "study": {
            "name": "Example Pension Fund",
            "description": "This fund is invented.",
            "currency": "EUR",
            "valuation_date": "2025-12-31",
            "fund_kind": "defined-benefit",
            "focus_year": focus,
            "anchored": True,
            "equity_premium": 0.04,
            "inflation": None,
        },
        "models": [{"model": name, "kind": name, **about} for name in names],
        "parameters": [
            {"model": name, "parameter": parameter, "value": value, "origin": origin}
            for name in names
            for parameter, value, origin in parameters
        ],
        "assets": [
            {"asset": "equity", "kind": "equity", "description": "Shares."},
            {"asset": "bonds", "kind": "nominal-bond", "description": "Ten-year bonds."},
        ],
        "strategies": [
            {"strategy": s, "kind": "fixed-mix", "description": "A fixed mix."} for s in strategies
        ],
        "weights": [
            {"strategy": strategy, "asset": asset, "weight": weight}
            for strategy, equity in strategies.items()
            for asset, weight in (("equity", equity), ("bonds", 1 - equity))
        ],
        "balance_sheet": [{"model": name, **sheet, "duration": 16.2} for name in names],
        "members": [{"status": "active", "count": 1200, "pension": 2.1e7, "mean_age": 46.3}],
        "cash_flows": [
            {"year": year, "nominal": 4e7 * size, "real": 1e7 * size}
            for year in range(1, 91)
            for size in [float(np.exp(-(((year - 14) / 22) ** 2)))]
        ],
        "curves": [{"term": term, "nominal": 0.03, "real": None} for term in (1, 10, 30)],
        "metrics": metrics,
        "differences": differences,
        "notes": [{"topic": "mortality", "text": "Deaths are uniform within each year of age."}],
    }


LOGO = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' width='40' height='20'/%3E"
LIMIT = {"limit": 1, "metric": "ever_below_90_probability", "year": 10, "below": 0.9}
LIMIT |= {"min": None, "max": 0.05, "label": None}


def add_ranking(results, chances, medians, paired_error=0.001):
    """Sets a limit of 5% on `chances` (standard error 0.002) and the `medians`: by strategy, then model."""
    models = [row["model"] for row in results["models"]]
    year = results["study"]["focus_year"]
    results["limits"] = [LIMIT] if chances else []
    results["limit_checks"] = [
        {"limit": 1, "model": model, "strategy": name, "value": chance, "std_error": 0.002}
        | {"met": None if chance is None else chance <= 0.05}
        for name, found in chances.items()
        for model, chance in zip(models, found, strict=True)
    ]
    for row in results["metrics"]:
        if row["metric"].endswith("funding_ratio_p50") and row["year"] == year:
            row["value"] = medians[row["strategy"]][models.index(row["model"])]
    results["pairs"] = [
        {"model": model, "strategy": name, "other": other, "metric": "net_funding_ratio_p50", "year": year}
        | {"value": medians[name][i] - medians[other][i], "std_error": paired_error}
        for i, model in enumerate(models)
        for name in medians
        for other in medians
        if name != other
    ]
    return results


def full_results(models=2, strategies=STRATEGIES, years=15):
    """With every optional table. The figures follow from each strategy's equity share."""
    results = make_results(models, strategies, years)
    names, focus, last = MODELS[:models], results["study"]["focus_year"], list(strategies)[-1]
    chances = {name: [equity / 13] * models for name, equity in strategies.items()}
    add_ranking(results, chances, {name: [1.1 + equity / 4] * models for name, equity in strategies.items()})
    results["study"] |= {"logo": LOGO, "accent": "#ffee00", "commentary": {}, "annuity_premium": 1e5}
    results["stresses"] = [
        {"stress": stress, "description": "A shock.", "strategy": name, "liabilities": 1e9}
        | {"assets": 1.1e9 * (1 + move * equity), "funding_ratio": 1.1 * (1 + move * equity)}
        | {"change": 1.1 * move * equity}
        for stress, move in (("Today", 0), ("Boom", 0.1), ("Crash", -0.3))
        for name, equity in strategies.items()
    ]
    results["bad_path"] = [
        {"model": model, "strategy": name, "year": year, "path": 3, "inflation": 0.02 * (year > 0)}
        | {
            "equity_return": -0.1 * (year > 0),
            "yield_10y": 0.03 - 0.001 * year,
            "cut_share": 0.01 * (year > 8),
        }
        | {"opening_assets": 1e9 * before, "investment_return": 1e9 * (ratio - before), "assets": 1e9 * ratio}
        | {"contributions": 1e6 * (year > 0), "benefits": 1e6 * (year > 0), "costs": 0.0, "liabilities": 1e9}
        | {"funding_ratio": ratio, "net_funding_ratio": ratio, "purchasing_power": 1.02**-year}
        for model in names
        for name, equity in strategies.items()
        for year in range(focus + 1)
        for before, ratio in [[1.1 * (1 - 0.1 * equity) ** y for y in (max(year - 1, 0), year)]]
    ]
    plotted = [(k, None, k / 4) for k in (1, 2, 3)] + [(None, name, e) for name, e in strategies.items()]
    results["frontier"] = [
        {"optimizer": last, "model": model, "point": point, "strategy": name, "year": focus, "level": 0.95}
        | {
            "measure": "tail_mean",
            "mean": 1.1 + e / 5,
            "mean_error": 0.0,
            "risk": 1 - e / 2,
            "risk_error": 0.0,
        }
        for model in names
        for point, name, e in plotted
    ]
    results["trial_weights"] = [
        {"optimizer": last, "point": 1, "fitted_on": None, "asset": asset, "weight": 1 / 3}
        for asset in ("equity", "bonds", "cash")
    ]
    results["model_optima"] = [
        {"optimizer": last, "fitted_on": fit, "model": model, "year": focus, "measure": "tail_mean"}
        | {
            "value": 0.8 - cost,
            "std_error": 0.01,
            "cost": cost,
            "cost_error": abs(cost) / 9,
            "mean": 1.2 + cost,
        }
        for i, fit in enumerate(names)
        for j, model in enumerate(names)
        for cost in [0.03 * (i - j)]
    ]
    results["risk"] = [
        {"strategy": name, "basis": "assets", "factor": factor, "exposure": size, "contribution": size}
        | {"target": 0.5 if name == last and factor != "total" else None}
        for name, equity in strategies.items()
        for factor, size in (("equity", 0.15 * equity), ("rates", 0.05 * equity), ("total", 0.2 * equity))
    ]
    results["annuities"] = [
        {
            "model": model,
            "sex": "male",
            "age": 65,
            "value": 16.0,
            "std_dev": 5.0,
            "duration": 9.0,
            "income": 6250,
        }
        for model in names
    ]
    results["validation"] = [
        {"model": model, "tests": 40, "failed": 0, "paths": 2000, "years": 10, "largest_z": 2.1}
        for model in names
    ]
    return results
