"""From the study's [asset_classes] and [assets] to assets."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import partial

import numpy as np

from alm._errors import InputError, located, suggest
from alm.inputs.asset_classes import AssetClassFile, read_asset_classes
from alm.inputs.schema import StudyFile
from alm.projection import Asset, AssetClasses, AssetKind, look_through
from alm.study.loading._input_log import InputLog


def load_assets(spec: StudyFile, log: InputLog) -> tuple[tuple[Asset, ...], AssetClasses | None]:
    """The classes and then the other assets, each in the order given."""
    step, classes = 1 / spec.simulation.steps_per_year, None
    if spec.asset_classes is not None:
        with located("asset_classes"):
            classes = log.once("classes", partial(_classes, spec.asset_classes, step, log))
        if spec.market is not None and spec.market.equity_premium is not None:
            log.note(
                "asset classes",
                "The table sets the returns of the classes, whatever the view on the equity premium.",
            )
    assets = {asset.name: asset for asset in classes.assets} if classes else {}
    for name, section in spec.assets.items():
        if name in assets:
            raise InputError(f"assets.{name} is also a class of the table. Rename it, or remove it.")
        _check_maturity(f"assets.{name}.maturity", section.maturity, step)
        charges = section.model_dump(include={"premium", "volatility", "cost", "fee"})
        assets[name] = Asset(
            name, section.kind, section.maturity or 0.0, tuple(section.blend.items()), **charges
        )
    for name, section in spec.assets.items():
        check_assets(f"assets.{name}.blend", section.blend, assets)
        for part in section.blend:
            if (kind := assets[part].kind) in ("custom", "liability-match"):
                raise InputError(
                    f"assets.{name}.blend names '{part}', of kind {kind}. "
                    "Blend only cash, equity, bonds and classes."
                )
        borrowed = -sum(weight for part, weight in section.blend.items() if assets[part].kind == "cash")
        if borrowed > 0 and spec.market and (spread := spec.market.borrowing_spread) and section.premium >= 0:
            log.note(
                "warning",
                f"{name} borrows {borrowed:.0%} of its value within its blend, where borrowing_spread is not "
                f"charged. To allow for it, take {100 * borrowed * spread:.3g}% off its premium.",
            )
    hedged = any(strategy.hedge for strategy in spec.strategies)
    has_cash = any(asset.kind == "cash" for asset in assets.values())
    if spec.market and spec.market.borrowing_spread and not has_cash and (classes or not hedged):
        log.note(
            "warning",
            "No asset is cash, so no negative weight pays borrowing_spread. Name the table's `cash` class in "
            '[asset_classes], or add an asset of kind "cash".',
        )
    _warn_of_same_indices(list(assets.values()), log)
    return tuple(assets.values()), classes


def check_assets(key: str, names: Iterable[str], assets: Collection[str]) -> None:
    """Refuse a name under `key` that is not one of the study's `assets`."""
    for name in names:
        if name not in assets:
            raise InputError(
                f"{key} names '{name}', which is not in [assets] or [asset_classes]. {suggest(name, assets)}"
            )


def _check_maturity(key: str, years: float | None, step: float) -> None:
    if years is not None and years < step:
        raise InputError(
            f"{key} is {years:g}, shorter than the step of {step:g} years. "
            "Lengthen it, raise simulation.steps_per_year, or hold cash."
        )


def _classes(section: AssetClassFile, step: float, log: InputLog) -> AssetClasses:
    table = log.keep("asset classes", read_asset_classes(section, log.find))
    durations = section.durations | section.real_durations
    follows: dict[str, AssetKind] = {section.equity: "equity"}
    follows |= dict.fromkeys(section.durations, "nominal-bond")
    follows |= dict.fromkeys(section.real_durations, "inflation-bond")
    assets = []
    for name, cost, fee in zip(table.names, table.costs.tolist(), table.fees.tolist(), strict=True):
        _check_maturity(f"The duration of {name}", durations.get(name), step)
        assets.append(
            Asset(
                name,
                "cash" if name == section.cash else "class",
                durations.get(name, 0.0),
                cost=cost,
                fee=fee,
                follows=follows.get(name),
            )
        )
    if not durations:
        log.note(
            "warning",
            "No asset class has a duration, so none moves with interest rates as a bond does, or hedges the "
            "liabilities. State durations and real_durations in [asset_classes].",
        )
    covariance = table.correlations * np.outer(table.volatilities, table.volatilities)
    geometric = section.returns == "geometric"
    return AssetClasses(tuple(assets), table.returns, covariance, geometric, section.years, table.repair)


def _warn_of_same_indices(assets: Sequence[Asset], log: InputLog) -> None:
    """Once for each group of assets whose returns move as one."""
    groups = defaultdict(list)
    for asset, row in zip(assets, look_through(assets), strict=True):
        held: dict[tuple[str, float], float] = defaultdict(float)
        for part, weight in zip(assets, row, strict=True):
            own_risk = part.kind == "class" and part.follows != "equity"
            held[(f"class {part.name}", 0.0) if own_risk else (part.index_kind, part.maturity)] += weight
        if not asset.volatility:
            groups[frozenset(item for item in held.items() if item[1])].append(asset.name)
    for *others, last in groups.values():
        if others:
            log.note(
                "warning",
                f"{', '.join(others)} and {last} follow the same index, so spreading money between them "
                "lowers no risk. To give each a risk of its own, list them in [asset_classes].",
            )
