"""A small rebalanced fund to optimise, written independently of the product's projection."""

import itertools

import numpy as np

ASSETS = ("equity", "bonds", "cash")
KINDS = ["min-cvar", "min-variance", "max-mean"]


def growth(seed, paths=1000, years=30, drifts=(0.045, 0.015, 0.0), volatilities=(0.18, 0.07, 0.03)):
    """Return each asset's yearly growth relative to the liabilities: (years, assets, paths)."""
    rng = np.random.default_rng(seed)
    drifts, volatilities = np.array(drifts)[:, None], np.array(volatilities)[:, None]
    common = rng.standard_normal((years, 1, paths))
    shocks = 0.4 * common + np.sqrt(1 - 0.4**2) * rng.standard_normal((years, len(drifts), paths))
    return np.exp(drifts - volatilities**2 / 2 + volatilities * shocks)


def fund(models, start=1.0, benefit=0.0, repair=0.0):
    """Return the outcomes of a fund that pays benefits, may be ruined, and owes back any support."""

    def outcomes(weights):
        result = {}
        for name, years in models.items():
            wealth = np.full((len(weights), years.shape[2]), start)
            support = np.zeros_like(wealth)
            for year in years:
                wealth = wealth * (weights @ year) - benefit
                topped_up = np.maximum(wealth + repair * np.maximum(1 - wealth, 0), 0)
                support += topped_up - wealth
                wealth = topped_up
            result[name] = wealth - support
        return result

    return outcomes


def grid(divisions, assets=3):
    """Return every long-only mix in multiples of 1 / divisions."""
    heads = itertools.product(range(divisions + 1), repeat=assets - 1)
    return np.array([(*head, divisions - sum(head)) for head in heads if sum(head) <= divisions]) / divisions


def measure(outcomes):
    """Return each mix's figures in the worst model, signed so that more is better."""
    values = np.array(list(outcomes.values()))
    return {
        "min-cvar": np.sort(values)[:, :, : values.shape[2] // 20].mean(axis=2).min(axis=0),
        "min-variance": -values.var(axis=2).max(axis=0),
        "max-mean": values.mean(axis=2).min(axis=0),
    }
