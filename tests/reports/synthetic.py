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
