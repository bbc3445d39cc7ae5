"""From a study file to a Study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from alm._errors import InputError, located, suggest
from alm._toml import encoding_warnings
from alm.inputs.schema import StudyFile, parse, study_document
from alm.models import ScenarioSource
from alm.projection import Asset, AssetClasses, Curves, Policy
from alm.study._blocks import benefits_today, first_curves
from alm.study._risk_factors import FactorModel, factor_model
from alm.study._study import Strategy, Study
from alm.study.loading._assets import load_assets
from alm.study.loading._board import load_annuities, load_branding, load_limits
from alm.study.loading._expect import reconciled
from alm.study.loading._fund import LoadedFund, load_fund
from alm.study.loading._funding import slow_repair_warnings, smoothing_warnings
from alm.study.loading._input_log import InputLog
from alm.study.loading._models import load_market, load_models
from alm.study.loading._savings import load_savings
from alm.study.loading._scenario_files import checked_against_files
from alm.study.loading._strategies import load_strategy

Progress = Callable[[str, float], None]

VIEWS = ("equity_premium", "inflation", "term_premium")


def load_study(path: str | PathLike[str], *, progress: Progress | None = None) -> Study:
    """Read a study file and every file that it names. Bad input raises InputError.

    progress: is told the task and the share done while a file of scenarios is read.
    """
    return StudySource(path, progress).study


class StudySource:
    """A `study`, with its file's `document` and all else that was read. It holds the members' records."""

    def __init__(self, path: str | PathLike[str], progress: Progress | None = None) -> None:
        self.path = path = Path(path)
        self.document = study_document(path)
        self._log = InputLog(path.parent)
        self.study = _load(path, self.document, self._log, progress or _untold)

    def varied(self, strategies: Sequence[Mapping[str, Any]], views: Mapping[str, Any]) -> Study:
        """What the file would give with these further `strategies` and other `views`. No file is opened.

        A view that is None is left out.
        """
        document: dict[str, Any] = {
            **self.document,
            "strategies": [*self.document["strategies"], *strategies],
        }
        for key in views:
            if key not in VIEWS:
                raise InputError(f"market: '{key}' is not a view. {suggest(str(key), VIEWS)}")
        market = document.get("market", {}) | dict(views)
        if market := {key: value for key, value in market.items() if value is not None}:
            document["market"] = market
        return _load(self.path, document, self._log.again(), _untold)


def _untold(task: str, done: float) -> None:
    """Progress, with nobody to tell."""


def _load(path: Path, document: dict[str, Any], log: InputLog, progress: Progress) -> Study:
    with located(str(path)):
        spec = parse(StudyFile, document)
    log.once("study", lambda: log.note("warning", *encoding_warnings(log.find(path.name))))
    with located(str(path)), threadpool_limits(1):  # the same sums on any number of cores
        market = (
            None
            if spec.market is None
            else load_market(spec.market, spec.simulation.years, spec.valuation_date, log)
        )
        views = market.views if market else ()
        models = log.once("models", lambda: load_models(spec, market, log, progress), views)
        assets, classes = load_assets(spec, log)
        if spec.fund.kind == "savings":
            policies = {strategy.name: Policy() for strategy in spec.strategies}
            loaded = LoadedFund(load_savings(spec, spec.fund, log), pd.DataFrame(), policies)
        else:
            loaded = load_fund(spec, [asset.name for asset in assets], log)

        def factors(policy: Policy) -> FactorModel:
            fit = partial(_factors, models, assets, classes, loaded, policy)
            return log.once("factors", fit, (views, policy.accrual, policy.guarantee, policy.measure), 16)

        strategies: list[Strategy] = []
        for number, section in enumerate(spec.strategies):
            policy, written = loaded.policies[section.name], document["strategies"][: number + 1]
            load = partial(load_strategy, section, spec, assets, loaded.fund, policy, factors, strategies)
            strategy = log.once(("strategy", number), load, (views, repr(written)))
            strategies.append(replace(strategy, policy=policy, written=written[-1]))
        presentation, annuities = dict(log.once("report", lambda: load_branding(spec.report, log))), None
        if spec.annuities is not None:
            annuities = log.once(
                "annuities", partial(load_annuities, spec.annuities, spec, models, log), views
            )
            presentation["annuity_premium"] = spec.annuities.premium
        study = Study(
            name=spec.name or path.stem,
            description=spec.description,
            currency=spec.currency,
            valuation_date=spec.valuation_date,
            simulation=spec.simulation,
            market=market,
            models=models,
            assets=assets,
            fund=loaded.fund,
            strategies=tuple(strategies),
            members=loaded.members,
            inputs=log.hashes,
            notes=tuple(log.notes),
            stresses=loaded.stresses,
            annuities=annuities,
            presentation=presentation,
            classes=classes,
            omissions=tuple(log.omissions),
            presets=spec.market.presets if spec.market else None,
        )
        study = replace(study, notes=(*study.notes, *slow_repair_warnings(study), *smoothing_warnings(study)))
        study = checked_against_files(replace(study, limits=load_limits(spec, study)), spec)
        return study if spec.fund.kind == "savings" else reconciled(study, spec.fund, loaded, log)


def _factors(
    models: Mapping[str, ScenarioSource],
    assets: Sequence[Asset],
    classes: AssetClasses | None,
    loaded: LoadedFund,
    policy: Policy,
) -> FactorModel:
    first = next(iter(models.values()))
    curves = Curves(first_curves(first), loaded.fund.options([policy], first))
    return factor_model(models, assets, benefits_today(loaded.fund, policy, curves), classes)
