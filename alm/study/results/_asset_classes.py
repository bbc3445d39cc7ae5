"""The figures that a table of asset classes asks for, beside those that each model reaches."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm.projection import AssetClasses, ClassFit, DefinedBenefitFund
from alm.study._study import Note, Study

# A gap beyond these is large: in a return, in a volatility and in a correlation.
_TOLERANCES = {"return": 0.0025, "volatility": 0.01, "correlation": 0.1}
_RISKLESS = 1e-6
# A bond class's residual volatility is large beyond both this, and this share of the table's volatility.
_LARGE_RESIDUAL, _LARGE_SHARE = 0.02, 0.5


def class_facts(classes: AssetClasses) -> dict[str, Any]:
    """What the reports say of the table as a whole."""
    return {
        "returns": "geometric" if classes.geometric else "arithmetic",
        "years": classes.years,
        "equity": classes.assets[classes.equity].name,
        "cash": next((asset.name for asset in classes.assets if asset.kind == "cash"), None),
        "repair": classes.repair,
        "tolerances": dict(_TOLERANCES),
    }


def class_tables(classes: AssetClasses, fits: Mapping[str, ClassFit]) -> dict[str, pd.DataFrame]:
    """Returns and volatilities by model and class, and correlations by model and pair."""
    figures, pairs = [], []
    asked, asked_correlations = _risks(classes.covariance)
    for model, fit in fits.items():
        reached, correlations = _risks(fit.covariance)
        for j, asset in enumerate(classes.assets):
            figures.append(
                {
                    "model": model,
                    "asset": asset.name,
                    "source": "cash" if asset.kind == "cash" else "file" if fit.given[j] else "blend",
                    "asked_return": classes.returns[j],
                    "reached_return": fit.returns[j],
                    "asked_volatility": asked[j],
                    "reached_volatility": reached[j],
                    "duration": asset.maturity if asset.follows == "nominal-bond" else np.nan,
                    "real_duration": asset.maturity if asset.follows == "inflation-bond" else np.nan,
                    "fee": asset.fee,
                    "cost": asset.cost,
                }
            )
        pairs += [
            (model, a.name, b.name, asked_correlations[i, j], correlations[i, j])
            for (i, a), (j, b) in combinations(enumerate(classes.assets), 2)
        ]
    return {
        "asset_classes": pd.DataFrame(figures),
        "class_correlations": pd.DataFrame(pairs, columns=["model", "asset", "other", "asked", "reached"]),
    }


def class_warnings(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """A sentence for each kind of figure with a large gap. The cash class has one of its own."""
    figures, pairs = tables["asset_classes"], tables["class_correlations"]
    is_cash = figures["source"] == "cash"
    cash = set(figures.loc[is_cash, "asset"])
    warnings = []
    for kind in ("return", "volatility"):
        rows = figures[~is_cash].rename(columns={f"{side}_{kind}": side for side in ("asked", "reached")})
        if worst := _worst(rows, kind):
            warnings.append(
                f"The {kind} of {worst['asset']} is {worst['reached']:.2%} under {worst['model']}, where the "
                f"table asks for {worst['asked']:.2%}.{worst['more']} {_cause(figures, worst)}"
            )
    if worst := _worst(pairs[~pairs["asset"].isin(cash) & ~pairs["other"].isin(cash)], "correlation"):
        warnings.append(
            f"The correlation of {worst['asset']} and {worst['other']} is {worst['reached']:.2f} under "
            f"{worst['model']}, where the table asks for {worst['asked']:.2f}.{worst['more']} "
            f"{_cause(figures, worst)}"
        )
    rows = figures[is_cash].rename(columns={"asked_return": "asked", "reached_return": "reached"})
    if worst := _worst(rows, "return"):
        warnings.append(
            f"{worst['asset']} is each model's cash, and earns {worst['reached']:.2%} under {worst['model']} "
            f"where the table asks for {worst['asked']:.2%}. The other classes keep the table's returns, so "
            "their premiums over cash differ from the table's. Check that the table suits today's curve."
        )
    return warnings


def residual_notes(study: Study, fits: Mapping[str, ClassFit]) -> list[Note]:
    """Of the classes with a duration and much risk of their own: a warning for those that a hedge names."""
    if study.classes is None or not isinstance(study.fund, DefinedBenefitFund):
        return []
    named = {name for s in study.strategies if s.hedge for name in (s.hedge.asset, *s.hedge.collateral)}
    found: dict[str, list[str]] = {}
    for j, asset in enumerate(study.classes.assets):
        asked = study.classes.covariance[j, j] ** 0.5
        own = {
            model: float(np.linalg.norm([loading for _, loading in fit.assets[j].residual]))
            for model, fit in fits.items()
            if not fit.given[j]
        }
        if asset.maturity and max(own.values(), default=0.0) > max(_LARGE_RESIDUAL, _LARGE_SHARE * asked):
            model = max(own, key=own.__getitem__)
            found.setdefault("warning" if asset.name in named else "asset classes", []).append(
                f"{asset.name} ({own[model]:.1%} a year under {model}, with {asked:.1%} in all)"
            )
    return [
        Note(
            topic,
            f"Rates and equity leave much of the table's volatility unexplained for {'; '.join(each)}. "
            "That risk matches no liability, and hedge ratios and the test of collateral do not see it. This "
            "suits credit. For government bonds or swaps, check the duration, or hold a bond index in "
            '[assets], of kind "nominal-bond" or "inflation-bond".',
        )
        for topic, each in found.items()
    ]


def _risks(covariance: Array) -> tuple[Array, Array]:
    """Volatilities, and correlations, which a riskless class does not have."""
    volatilities = np.sqrt(np.maximum(np.diag(covariance), 0.0))
    scales = np.where(volatilities > _RISKLESS, volatilities, np.nan)
    return volatilities, covariance / np.outer(scales, scales)


def _worst(rows: pd.DataFrame, kind: str) -> dict[Any, Any]:
    """The row with the widest gap if that is large, and a sentence that counts the other large ones."""
    gaps = (rows["reached"] - rows["asked"]).abs()
    large = rows[gaps > _TOLERANCES[kind]]
    if large.empty:
        return {}
    others = len(large.drop_duplicates([key for key in ("asset", "other") if key in large])) - 1
    what = ("pair", "pairs") if kind == "correlation" else ("class", "classes")
    more = f" The gap is large for {others} more {what[others > 1]}." if others else ""
    return {**rows.iloc[int(gaps.argmax())].to_dict(), "more": more}


def _cause(figures: pd.DataFrame, worst: Mapping[str, Any]) -> str:
    rows = figures[figures["model"] == worst["model"]]
    if (rows.loc[rows["asset"].isin([worst["asset"], worst.get("other")]), "source"] == "file").any():
        return "A class that the scenario file holds is taken as it is."
    if rows[["duration", "real_duration"]].notna().any(axis=None):
        return "A stated duration wins over the table: check the durations against this model's bond risk."
    return "No class can have less risk than the model's cash."
