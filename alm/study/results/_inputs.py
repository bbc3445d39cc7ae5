"""The result tables that describe the study itself."""

import platform
from collections.abc import Mapping
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd

from alm.models import AnchoredModel, Model, available_paths, available_years
from alm.models.scenario_file import KIND, ScenarioFile
from alm.projection import (
    Curves,
    DefinedBenefitFund,
    FundPlan,
    Plan,
    SavingsAccount,
)
from alm.study._study import Study
from alm.study.facts import account_facts, strategy_facts, stress_facts, term_facts
from alm.study.results._asset_classes import class_facts
from alm.study.results._benefits import basis_table, benefit_facts, benefit_tables
from reports.wording import account_in_words

_PACKAGES = ("pension-alm", "numpy", "scipy", "pandas", "cvxpy", "pymort")
_CURVE_TERMS = np.array([1.0, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 60, 80, 100])


def run_facts(study: Study) -> dict[str, Any]:
    """What it takes to repeat the run."""
    versions = {"python": platform.python_version()} | {name: metadata.version(name) for name in _PACKAGES}
    facts = {"versions": versions, **study.simulation.model_dump(), "inputs": dict(study.inputs)}
    return facts | {"paths": max(study.path_counts(name)[0] for name in study.models)}


def _stored_paths(study: Study) -> dict[str, pd.DataFrame]:
    """A row for each model whose paths are stored; no table if there is none."""
    rows = [
        (name, stored, *study.path_counts(name), available_years(model), isinstance(model, AnchoredModel))
        for name, model in study.models.items()
        if (stored := available_paths(model)) is not None
    ]
    columns = ["model", "available", "paths", "fitting", "years", "anchored"]
    return {"stored_paths": pd.DataFrame(rows, columns=columns)} if rows else {}


def study_facts(study: Study) -> dict[str, Any]:
    """What the reports say of the study as a whole."""
    return {
        "name": study.name,
        "description": study.description,
        "currency": study.currency,
        "valuation_date": study.valuation_date.isoformat(),
        "fund_kind": study.fund.kind,
        "focus_year": study.focus_year,
        "anchored": study.anchored,
        "equity_premium": study.market and study.market.equity_premium,
        "inflation": study.market and study.market.inflation,
        "term_premium": study.market and study.market.term_premium,
        "presets": study.presets,
        "borrowing_spread": study.borrowing_spread,
        "strategies": {strategy.name: strategy_facts(strategy, study) for strategy in study.strategies},
        "stresses": {stress.name: stress_facts(stress) for stress in study.stresses},
        **({"asset_classes": class_facts(study.classes)} if study.classes else {}),
        **(
            {"inflation_volatility": study.fund.inflation_volatility, "benefits": benefit_facts(study)}
            if isinstance(study.fund, DefinedBenefitFund)
            else {}
        ),
        **({"funding_rules": True} if any(s.policy.has_funding_rules for s in study.strategies) else {}),
        **study.presentation,
        **({"savings": account_facts(study)} if isinstance(study.fund, SavingsAccount) else {}),
    }


def describe_inputs(study: Study, plans: Mapping[str, Plan], today: Curves) -> dict[str, pd.DataFrame]:
    """The fund, the market, the assets and the models."""
    assets = [(asset.name, asset.kind, asset.description) for asset in study.assets]
    if isinstance(study.fund, SavingsAccount):
        terms = list(account_in_words(term_facts(study.fund), study.currency).items())
        fund = {"account": pd.DataFrame(terms, columns=["term", "description"])}
    else:
        fund = {
            "balance_sheet": balance_sheet(
                {n: plan for n, plan in plans.items() if isinstance(plan, FundPlan)}
            ),
            "members": study.members,
            **benefit_tables(study.fund, today),
            **basis_table(study, plans),
        }
        if study.reconciliation:
            fund["reconciliation"] = pd.DataFrame(study.reconciliation)
    return (
        {
            **fund,
            "curves": _curves(study),
            "assets": pd.DataFrame(assets, columns=["asset", "kind", "description"]),
        }
        | _models(study)
        | _stored_paths(study)
    )


def balance_sheet(plans: Mapping[str, FundPlan]) -> pd.DataFrame:
    """Today's position under each model."""
    rows = [
        (name, plan.initial_assets, plan.liabilities, plan.initial_assets / plan.liabilities, plan.duration)
        for name, plan in plans.items()
    ]
    return pd.DataFrame(rows, columns=["model", "assets", "liabilities", "funding_ratio", "duration"])


def _curves(study: Study) -> pd.DataFrame:
    if study.market is None:
        return pd.DataFrame(columns=["term", "nominal", "real"])
    real = np.nan if study.market.real is None else study.market.real.zero_rate(_CURVE_TERMS)
    nominal = study.market.nominal.zero_rate(_CURVE_TERMS)
    return pd.DataFrame({"term": _CURVE_TERMS, "nominal": nominal, "real": real})


def _models(study: Study) -> dict[str, pd.DataFrame]:
    models, parameters = [], []
    for name, source in study.models.items():
        model = source.model if isinstance(source, AnchoredModel) else source
        if isinstance(model, ScenarioFile):
            models.append((name, KIND, "", "", model.description, ""))
            continue
        if not isinstance(model, Model):
            models.append((name, type(model).__name__, "", "", "The user's own model.", ""))
            continue
        origin = model.provenance
        models.append((name, model.kind, model.paper, origin.preset, origin.description, model.additions))
        parameters += [
            (name, key, _plain(value), origin.origins.get(key, "illustrative"))
            for key, value in model.parameters.items()
            if value is not None
        ]
    return {
        "models": pd.DataFrame(
            models, columns=["model", "kind", "paper", "preset", "description", "additions"]
        ),
        "parameters": pd.DataFrame(
            parameters, columns=["model", "parameter", "value", "origin"], dtype=object
        ),
    }


def _plain(value: object) -> object:
    """A parameter's value as JSON can hold it."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value
