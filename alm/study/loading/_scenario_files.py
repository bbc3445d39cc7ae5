"""From a file of scenarios to a model: filling in what it lacks, unless the study depends on it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.inputs.scenarios import MAX_BYTES, Contents, ScenarioFileSection, read_scenarios
from alm.inputs.schema import StudyFile
from alm.inputs.tables import counted
from alm.market import Curve, Market
from alm.models import ScenarioSource, anchor
from alm.models.scenario_file import ScenarioFile, StoredCurves, StoredPaths, file_of
from alm.projection import DefinedBenefitFund, LifeAnnuity
from alm.study._study import Note, Study
from alm.study.loading._input_log import InputLog
from liabilities import Annuity

_KEPT_YEARS = 30  # at least, for the outlook and for fitting asset classes
_LONG_TERM, _ENOUGH_TERMS = 50, 8
_SAME_YIELD = 1e-4
_NAMES = {
    "equity": "equity index (equity)",
    "nominal": "nominal curve (such as nominal_yield_10y)",
    "cash": "cash index (cash)",
    "cpi": "price index (cpi)",
    "real": "real curve (such as real_yield_10y)",
}


def load_scenario_file(
    section: ScenarioFileSection,
    spec: StudyFile,
    market: Market | None,
    log: InputLog,
    progress: Callable[[str, float], None],
) -> ScenarioSource:
    """The model, anchored only if the section says so."""
    name, years = section.name or section.kind, spec.simulation.years
    if section.anchor and market is None:
        raise InputError("anchor = true needs curves to anchor to. Add [market], or remove it.")

    def read() -> tuple[Path, Contents]:
        path = log.find(section.file, MAX_BYTES)
        told = partial(progress, f"Reading {path.name}")
        reading = read_scenarios(section, path, years, max(years, _KEPT_YEARS), told)
        return path, log.keep(f"model {name}", reading)

    path, contents = log.once(("model", name), read)
    paths, stand_ins = _completed(contents, market, _fixed_rate(spec))
    if "cash" not in contents.indices and "cash" not in stand_ins:
        log.note(
            f"model {name}", "Cash earns the curve's rate for one step, as known at the start of that step."
        )
    for series, instead in stand_ins.items():
        log.note("warning", f"{name}: the file has no {_NAMES[series]}, so {instead}.")
    file = ScenarioFile.of(paths, f"Real-world paths read from {path.name}.", tuple(stand_ins))
    if market is not None and section.anchor:
        log.note(f"model {name}", "The paths are shifted onto the curves and views of [market].")
        return anchor(file, market)
    if market is not None and (gap := _curve_gap(paths, contents, market)):
        log.note(
            "warning",
            f"{name} starts from the file's own curves, with {gap} in [market], and no view changes the "
            "file's figures. To start from [market], set anchor = true.",
        )
    elif market is not None and market.has_views:
        log.note("warning", f"{name}: no view changes the file's own figures unless you set anchor = true.")
    return file


def _curve_gap(paths: StoredPaths, contents: Contents, market: Market) -> str | None:
    """In words, the first of the file's starting yields that differs from the market's, if any does."""
    for series, word, prices, curve in (
        ("nominal", "yield", paths.nominal_prices, market.nominal),
        ("real", "real yield", paths.real_prices, market.real),
    ):
        if series in contents.curves and curve is not None:
            for term in (10.0, *contents.curves[series].terms):
                ours, theirs = prices(0, [term])[0, 0] ** (-1 / term) - 1, float(curve.zero_rate(term))
                if abs(ours - theirs) > _SAME_YIELD:
                    return f"a {term:g}-year {word} of {ours:.2%} against {theirs:.2%}"
    return None


def _fixed_rate(spec: StudyFile) -> float:
    """The rate at which the fund discounts its liabilities, or 0 if that is not fixed."""
    measure = getattr(getattr(spec.fund, "policy", None), "measure", None)
    return getattr(measure, "rate", None) or 0.0


def _completed(contents: Contents, market: Market | None, rate: float) -> tuple[StoredPaths, dict[str, str]]:
    """Whole scenarios, and what stands in for each series that the file lacks."""
    times, indices, curves, stand_ins = contents.times, dict(contents.indices), dict(contents.curves), {}
    real = None if market is None else market.real

    def on_every_path(values: Array) -> Array:
        return np.broadcast_to(values[:, None], (times.size, contents.paths))

    if "nominal" not in curves:
        level = StoredCurves(np.empty(0), np.empty((times.size, contents.paths, 0)))
        curves["nominal"] = level.times_forwards((Curve.flat(rate) if market is None else market.nominal, 1))
        stand_ins["nominal"] = (
            f"any figure that shows or uses interest rates takes a flat {rate:.2%}"
            if market is None
            else "rates follow the forward rates of [market], with no risk"
        )
    if "cash" not in indices:
        logs = [curves["nominal"].log_prices(i, time, times[1:2])[:, 0] for i, time in enumerate(times[:-1])]
        indices["cash"] = np.exp(-np.cumsum([np.zeros(contents.paths), *logs], axis=0))
        if "nominal" in stand_ins:
            stand_ins["cash"] = "cash earns those same rates"
    if "equity" not in indices:
        indices["equity"], stand_ins["equity"] = (
            indices["cash"],
            "any figure on equity shows the return on cash",
        )
    if "cpi" not in indices:
        if market is None or real is None:
            prices, how = (
                np.ones(times.size),
                "inflation is taken as nil: real figures and purchasing power ignore it",
            )
        elif market.inflation is not None:
            prices, how = (1 + market.inflation) ** times, "inflation is the view of [market], with no risk"
        else:
            prices = real.discount(times) / market.nominal.discount(times)
            how = "inflation is the break-even rate of [market], with no risk"
        indices["cpi"], stand_ins["cpi"] = on_every_path(prices), how
    if "real" not in curves:
        if market is None or real is None:
            curves["real"], stand_ins["real"] = curves["nominal"], "nothing linked to inflation can be valued"
        else:
            curves["real"] = curves["nominal"].times_forwards((real, 1), (market.nominal, -1))
            stand_ins["real"] = (
                "real rates are the nominal ones less the forward break-even rates of [market]"
            )
    series = (indices["cash"], indices["equity"], indices["cpi"], curves["nominal"], curves["real"])
    return StoredPaths(times, *series, contents.states, contents.assets), stand_ins


def checked_against_files(study: Study, spec: StudyFile) -> Study:
    """Refuse a study that needs what neither a file nor [market] has. Warn of what it leaves unused."""
    market, warnings = study.market, []
    supplied = set() if market is None else {"nominal", "cash"} | ({"cpi", "real"} if market.real else set())
    for section in spec.models or ():
        if (file := file_of(study.models[name := section.name or section.kind])) is None:
            continue
        assert isinstance(section, ScenarioFileSection)
        needs = dict(_needs(study, spec, file))
        for series in file.lacking:
            if series in needs and series not in supplied:
                other = {"equity": "", "nominal": ", or add [market]", "cash": ", or add [market]"}.get(
                    series, ", or give [market] a real curve or an inflation view"
                )
                raise InputError(
                    f"model '{name}': {section.file} has no {_NAMES[series]}, which is needed for "
                    f"{needs[series]}. Add the column or name it in `columns`{other}."
                )
        replaced = {asset.name for asset in study.assets if asset.kind == "custom"}
        replaced |= {asset.name for asset in study.classes.assets} if study.classes else set()
        if spare := [f"asset_{each}" for each in file.asset_names if each not in replaced]:
            warnings.append(
                f"{name}: no custom asset or class is named for {', '.join(spare)}, which goes unused."
            )
        for series in sorted(needs.keys() & {"nominal", "real"} - set(file.lacking)):
            if (terms := getattr(file.parts[0], series).terms)[-1] < _LONG_TERM or terms.size < _ENOUGH_TERMS:
                warnings.append(
                    f"{name}: the file's {series} curve has {counted(terms.size, 'term')}, up to "
                    f"{terms[-1]:g} years. "
                    "Other prices are approximate. Give more if you can, as with alm scenarios --terms all."
                )
        if section.layout == "dnb" and any(a.kind == "equity" and a.fee < 0.002 for a in study.assets):
            warnings.append(
                f"{name}: DNB's equity returns are gross, and DNB asks for 20 basis points off them. "
                "Give each equity asset fee = 0.002 or more."
            )
    return replace(study, notes=(*study.notes, *(Note("warning", text) for text in warnings)))


_BASIC: dict[str, tuple[str, ...]] = {
    "cash": ("cash",),
    "equity": ("equity",),
    "nominal-bond": ("nominal",),
    "inflation-bond": ("real", "cpi"),
    "liability-match": ("nominal",),
}


def _needs(study: Study, spec: StudyFile, file: ScenarioFile) -> Iterator[tuple[str, str]]:
    """Each series on which the study's money depends, with a reason."""
    for asset in study.assets:
        needed = _BASIC.get(asset.kind, ())
        if asset.kind == "class" and asset.name not in file.asset_names:
            needed = ("equity", *_BASIC.get(asset.index_kind, ()))
        yield from ((series, f"the asset '{asset.name}'") for series in needed)
    if spec.annuities is not None:
        yield "nominal", "annuity prices"
        if Annuity(
            **spec.annuities.model_dump(exclude={"ages", "mortality", "premium", "loading"})
        ).inflation_linked:
            yield "real", "annuity prices"
    if any(strategy.hedge for strategy in study.strategies):
        yield "nominal", "a hedge"
    if any(strategy.hedge and strategy.hedge.inflation is not None for strategy in study.strategies):
        yield from ((series, "a hedge of inflation") for series in ("cpi", "real"))
    if not isinstance(study.fund, DefinedBenefitFund):
        yield "cpi", "a saver's real wealth"
        retirement = study.fund.retirement
        if retirement is not None and isinstance(retirement.payout, LifeAnnuity):
            yield "real" if retirement.payout.increase.linked else "nominal", "the saver's annuity"
        return
    for basis in study.fund.bases:
        if basis.measure.rate is None:
            yield basis.measure.curve, f"the basis '{basis.name}'"
    for policy in (strategy.policy for strategy in study.strategies):
        if policy.measure.rate is None:
            yield "nominal", "valuing the liabilities on a curve"
        if (
            any(rule.linked for rule in study.fund.benefits.guarantees(policy.guarantee))
            or policy.measure.curve == "real"
        ):
            yield from ((series, "benefits that are linked to inflation") for series in ("cpi", "real"))
        if policy.conditional or policy.accrual or (policy.expenses and policy.expenses.fixed):
            yield "cpi", "indexation, salaries or expenses that follow prices"
