"""What a study leaves out that could change the decision. Each is also a warning, with its remedy."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from alm.models import AnchoredModel, Model, ScenarioSource
from alm.projection import LifeAnnuity, SavingsAccount
from alm.study._study import Note, Omission, Optimization, Strategy, Study
from reports.document import listed, quoted
from strategies import Derisking, FixedMix, GlidePath

_ESTIMATED = ("euro", "uk", "us")  # what these presets leave illustrative moves no figure of a study
_UNSEEN = 5e-4  # a share of the assets that rounds to 0.0%


def find_omissions(study: Study, tables: Mapping[str, pd.DataFrame] | None = None) -> list[Omission]:
    """With a run's `tables`, all of them. Without, those that do not depend on an optimiser or a rule."""
    overlays = _overlays(study, tables)
    return [
        *_illustrative(study),
        *_savers_longevity(study),
        *study.omissions,
        *_free_borrowing(study, tables, overlays["overlay"]),
        *_no_collateral(study, {*overlays["overlay"], *overlays["inflation_swaps"]}),
    ]


def omission_notes(study: Study, omissions: Sequence[Omission]) -> list[Note]:
    """The warnings that the study's own notes do not have already."""
    return [note for each in omissions if (note := Note("warning", each.warning)) not in study.notes]


def omission_table(omissions: Sequence[Omission]) -> pd.DataFrame:
    rows = [(kind, ", ".join(subjects), warning) for kind, subjects, warning in omissions]
    return pd.DataFrame(rows, columns=list(Omission._fields))


def _illustrative(study: Study) -> Iterator[Omission]:
    found = {name: origins for name, model in study.models.items() if (origins := _not_estimated(model))}
    if found:
        kinds = " or ".join(sorted(set.union(*found.values())))
        yield Omission(
            "illustrative",
            tuple(found),
            f"Some parameters of {listed(list(found))} are {kinds}: they are not estimated from history, "
            'and may understate risk. For estimated ones, set market.presets to "euro", "uk" or "us", and '
            "leave out any preset or file of the model's own.",
        )


def _not_estimated(source: ScenarioSource) -> set[str]:
    """Such origins among the values in force after anchoring, other than switches and terms left at 0."""
    model = source.model if isinstance(source, AnchoredModel) else source
    if not isinstance(model, Model):
        return set()
    known = model.provenance
    return {"illustrative", "reconstructed"} & {
        known.origins.get(key)
        for key, value in model.parameters.items()
        if np.asarray(value).dtype.kind in "fi" and np.any(value)
        if not (known.preset in _ESTIMATED and key in known.from_preset)
    }


def _savers_longevity(study: Study) -> Iterator[Omission]:
    """A drawdown weighs every lifetime, and an annuity that is bought today passes the risk on."""
    retirement = study.fund.retirement if isinstance(study.fund, SavingsAccount) else None
    if retirement is None or not isinstance(retirement.payout, LifeAnnuity):
        return
    remedy = "To see its size, run the study again with a multiplier such as 0.8 on the mortality table."
    if retirement.variable:
        text = (
            "Deaths among those who share the variable annuity are taken as certain, so the figures leave "
            "out the risk that they live longer and the income falls."
        )
        yield Omission("no_longevity", ("trend", "deaths"), f"{text} {remedy}")
    elif retirement.year:
        text = (
            "The death rates that price the annuity are taken as certain, so the figures leave out the risk "
            "that longer lives make it dearer by retirement."
        )
        yield Omission("no_longevity", ("trend",), f"{text} {remedy}")


def _overlays(study: Study, tables: Mapping[str, pd.DataFrame] | None) -> dict[str, set[str]]:
    """For each leg of an overlay, the strategies that hold it: in the run, or else by their settings."""
    if tables is None:
        stated = {s.name: s.hedge for s in study.strategies if s.hedge and not _still_free(s)}
        return {
            "overlay": {name for name, hedge in stated.items() if hedge.ratio},
            "inflation_swaps": {name for name, hedge in stated.items() if hedge.inflation},
        }
    metrics, keys = tables["metrics"], ["model", "strategy", "year"]
    assets = metrics[metrics["metric"] == "assets_mean"]
    held = {}
    for leg in ("overlay", "inflation_swaps"):
        sizes = metrics[metrics["metric"] == f"{leg}_mean"].merge(assets, on=keys, suffixes=("", "_assets"))
        held[leg] = set(sizes.loc[sizes["value"].abs() > _UNSEEN * sizes["value_assets"], "strategy"])
    return held


def _still_free(strategy: Strategy) -> bool:
    """Whether an optimiser has yet to choose its hedge."""
    return isinstance(strategy.rule, Optimization) and "hedge" in strategy.rule.vary


def _mixes(strategy: Strategy) -> list[Mapping[str, float]]:
    """Every mix that it is known to aim at."""
    rule = strategy.rule
    if isinstance(rule, Optimization) and rule.found is not None:
        rule = rule.found.rule(rule.year)
    if isinstance(rule, GlidePath):
        return list(rule.mixes.values())
    if isinstance(rule, Derisking):
        return [rule.start, *rule.triggers.values()]
    return [rule.weights] if isinstance(rule, FixedMix) else []


def _free_borrowing(
    study: Study, tables: Mapping[str, pd.DataFrame] | None, overlaid: set[str]
) -> Iterator[Omission]:
    if study.borrowing_spread:
        return
    cash = [asset.name for asset in study.assets if asset.kind == "cash"]
    short = {
        strategy.name
        for strategy in study.strategies
        if any(sum(mix.get(name, 0.0) for name in cash) < -_UNSEEN for mix in _mixes(strategy))
    }
    if tables is not None:  # of a user's own rule, only the first mix is known
        short |= set(tables["mixes"].loc[tables["mixes"]["borrowing"] > _UNSEEN, "strategy"])
    if names := [s.name for s in study.strategies if s.name in short | overlaid]:
        how = " or ".join(["negative cash"] * bool(short) + ["a hedging overlay"] * bool(overlaid))
        yield Omission(
            "free_borrowing",
            tuple(names),
            f"Borrowing costs no more than cash earns, which flatters {_named(names)}, with {how}. "
            "Set market.borrowing_spread to what the lender would add, such as 0.003.",
        )


def _no_collateral(study: Study, hedged: set[str]) -> Iterator[Omission]:
    if names := [s.name for s in study.strategies if s.name in hedged and s.hedge and not s.hedge.collateral]:
        subject = f"hedges of {_named(names)} name" if len(names) > 1 else f"hedge of {_named(names)} names"
        yield Omission(
            "no_collateral",
            tuple(names),
            f"The {subject} no collateral, so no rise in rates can force a cut. List the assets that could "
            "be posted, as in hedge = { ratio = 0.8, collateral = [...] }.",
        )


def _named(strategies: Sequence[str]) -> str:
    return listed([quoted(name) for name in strategies])
