"""From a study file to a Study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from os import PathLike
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from alm._errors import located
from alm._toml import encoding_warnings
from alm.inputs.schema import StudyFile, read_study, written_strategies
from alm.projection import Curves, Policy
from alm.study._blocks import benefits_today, first_curves
from alm.study._risk_factors import FactorModel, factor_model
from alm.study._study import Study
from alm.study.loading._assets import load_assets
from alm.study.loading._board import load_annuities, load_branding, load_limits
from alm.study.loading._expect import reconciled
from alm.study.loading._fund import LoadedFund, load_fund
from alm.study.loading._funding import slow_repair_warnings, smoothing_warnings
from alm.study.loading._input_log import InputLog
from alm.study.loading._models import load_market, load_models
from alm.study.loading._savings import load_savings
from alm.study.loading._scenario_files import checked_against_files
from alm.study.loading._strategies import load_strategies


def load_study(path: str | PathLike[str], *, progress: Callable[[str, float], None] | None = None) -> Study:
    """Read a study file and every file that it names. Bad input raises InputError.

    progress: is told the task and the share done while a file of scenarios is read.
    """
    path = Path(path)
    return load_spec(path, read_study(path), written_strategies(path), progress)


def load_spec(
    path: Path,
    spec: StudyFile,
    keys: Sequence[Mapping[str, object]],
    progress: Callable[[str, float], None] | None = None,
) -> Study:
    """The study that `spec` describes. `keys` are its strategies as written."""
    log = InputLog(path.parent)
    log.find(path.name)
    log.note("warning", *encoding_warnings(path))
    with located(str(path)), threadpool_limits(1):  # the same sums on any number of cores
        market = (
            None
            if spec.market is None
            else load_market(spec.market, spec.simulation.years, spec.valuation_date, log)
        )
        models = load_models(spec, market, log, progress or (lambda task, done: None))
        assets, classes = load_assets(spec, log)
        if spec.fund.kind == "savings":
            policies = {strategy.name: Policy() for strategy in spec.strategies}
            loaded = LoadedFund(load_savings(spec, spec.fund, log), pd.DataFrame(), policies)
        else:
            loaded = load_fund(spec, [asset.name for asset in assets], log)
        first = next(iter(models.values()))

        @cache
        def factors(policy: Policy) -> FactorModel:
            curves = Curves(first_curves(first), loaded.fund.options([policy], first))
            return factor_model(models, assets, benefits_today(loaded.fund, policy, curves), classes)

        strategies = load_strategies(
            spec,
            assets,
            loaded.fund,
            loaded.policies,
            factors,
        )
        written = zip(strategies, keys, strict=True)
        strategies = tuple(replace(strategy, written=keys) for strategy, keys in written)
        presentation, annuities = load_branding(spec.report, log), None
        if spec.annuities is not None:
            annuities = load_annuities(spec.annuities, spec, models, log)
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
            strategies=strategies,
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
        return study if spec.fund.kind == "savings" else reconciled(study, spec.fund, loaded)
