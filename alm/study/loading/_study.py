"""From a study file to a Study."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from alm._errors import located
from alm._toml import encoding_warnings
from alm.inputs import CurveSource, read_curve
from alm.inputs.scenarios import ScenarioFileSection
from alm.inputs.schema import MarketSection, ModelSection, StudyFile, read_study
from alm.market import Curve, Market
from alm.models import KINDS, Model, ScenarioSource, anchor, available_paths, make_model
from alm.projection import Curves, Policy
from alm.study._blocks import benefits_today, first_curves
from alm.study._risk_factors import FactorModel, factor_model
from alm.study._study import Study
from alm.study.loading._assets import load_assets
from alm.study.loading._board import load_annuities, load_branding, load_limits
from alm.study.loading._fund import LoadedFund, load_fund
from alm.study.loading._funding import slow_repair_warnings, smoothing_warnings
from alm.study.loading._input_log import InputLog
from alm.study.loading._savings import load_savings
from alm.study.loading._scenario_files import checked_against_files, load_scenario_file
from alm.study.loading._strategies import load_strategies

# An inflation view this far from break-even inflation gets a warning.
_WIDE_GAP = 0.005


def load_study(path: str | PathLike[str], *, progress: Callable[[str, float], None] | None = None) -> Study:
    """Read a study file and every file that it names. Bad input raises InputError.

    progress: is told the task and the share done while a file of scenarios is read.
    """
    path = Path(path)
    spec = read_study(path)
    log = InputLog(path.parent)
    log.find(path.name)
    log.note("warning", *encoding_warnings(path))
    with located(str(path)), threadpool_limits(1):  # the same sums on any number of cores
        market = None if spec.market is None else _market(spec.market, spec.simulation.years, log)
        models = _models(spec, market, log, progress or (lambda task, done: None))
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
        )
        study = replace(study, notes=(*study.notes, *slow_repair_warnings(study), *smoothing_warnings(study)))
        return checked_against_files(replace(study, limits=load_limits(spec, study)), spec)


def _market(section: MarketSection, years: int, log: InputLog) -> Market:
    def curve(key: str, source: CurveSource) -> Curve:
        with located(f"market.{key}"):
            path = None if source.file is None else log.find(source.file)
            return log.keep(f"{key} curve", read_curve(source, path))

    nominal = curve("nominal", section.nominal)
    real = None
    if section.real is not None:
        real = curve("real", section.real)
    elif section.breakeven is not None:
        real = nominal.deflated(curve("breakeven", section.breakeven))
    elif section.inflation is not None:
        log.note("real curve", "None is given, so break-even inflation is taken to equal the inflation view.")
    else:
        log.note("real curve", "None is given, so each model keeps its own break-even inflation.")
    with located("market"):
        market = Market(nominal, real, section.equity_premium, section.inflation, section.borrowing_spread)
    if real is not None and market.inflation is not None:
        priced = float(real.discount(years) / nominal.discount(years)) ** (1 / years) - 1
        gap = market.inflation - priced
        log.note(
            "warning" if abs(gap) > _WIDE_GAP else "inflation view",
            f"The inflation view is {market.inflation:.2%} and the market prices {priced:.2%} over {years} "
            f"years. Linkers therefore earn {100 * gap:+z.2f} points a year against nominal bonds "
            "of that term.",
        )
    return market


def _models(
    spec: StudyFile, market: Market | None, log: InputLog, progress: Callable[[str, float], None]
) -> dict[str, ScenarioSource]:
    models: dict[str, ScenarioSource] = {}
    for number, section in enumerate(spec.models or [ModelSection(kind=kind) for kind in KINDS], start=1):
        name = section.name or section.kind
        with located(f"models[{number}]" if spec.models else f"model {name}"):
            if isinstance(section, ScenarioFileSection):
                models[name] = load_scenario_file(section, spec, market, log, progress)
                first_curves(models[name], 1, spec.simulation.steps_per_year)
                continue
            file = None if section.file is None else log.find(section.file)
            model = make_model(section.kind, section.preset, file, **section.parameters)
            if market is None:
                models[name] = model
            else:
                models[name] = anchored = anchor(model, market)
                assert isinstance(anchored.model, Model)
                log.note(f"model {name}", *anchored.model.provenance.adjustments)
                for key in section.parameters:
                    if not np.array_equal(getattr(model, key), getattr(anchored.model, key)):
                        log.note(
                            "warning", f"{name}: the study sets {key}, but anchoring to [market] replaces it."
                        )
            # A model refuses here a step that it cannot take.
            models[name].simulate(paths=2, years=1, steps_per_year=spec.simulation.steps_per_year)
    if market is None and not all(map(available_paths, models.values())):
        log.note(
            "warning",
            "The study has no [market], so each model starts from its own curves, which are not today's.",
        )
    return models
