"""How a study was understood, in words."""

import pandas as pd

from alm.projection import FundPlan, Policy, SavingsAccount
from alm.study._blocks import class_fit, path_notes, plan_for, today
from alm.study._study import Note, Study
from alm.study.facts import policy_facts, strategy_facts, term_facts
from alm.study.results import (
    class_tables,
    class_warnings,
    find_omissions,
    first_day_metrics,
    funding_ratio_warnings,
    hedge_warnings,
    omission_notes,
    residual_notes,
)
from alm.study.running import check_size
from reports.wording import account_in_words, mix_in_words, policy_in_words, strategy_in_words


def explain(study: Study) -> list[Note]:
    """The settings in force, every choice made in reading the files, and today's balance sheet."""
    check_size(study)
    simulation, fund = study.simulation, study.fund
    if isinstance(fund, SavingsAccount):
        policy = {}
        terms = [Note(*term) for term in account_in_words(term_facts(fund), study.currency).items()]
    else:
        policy = _rules(study, fund.policy)
        terms = [Note("policy", text) for text in policy.values()]
    notes = [
        Note("study", f"{study.name}, valued at {study.valuation_date}."),
        Note(
            "study",
            f"{simulation.paths:,} paths over {simulation.years} years, {simulation.steps_per_year} "
            f"step{'s' * (simulation.steps_per_year > 1)} a year, seed {simulation.seed}.",
        ),
        *study.notes,
        *path_notes(study),
        *terms,
        *(Note("assets", f"{asset.name}: {asset.description}.") for asset in study.assets),
    ]
    for strategy in study.strategies:
        how = strategy_in_words(strategy_facts(strategy, study), study.currency)
        if strategy.first_mix is not None:
            how = f"{mix_in_words(strategy.first_mix)}. {how}"
        own = [text for lever, text in _rules(study, strategy.policy).items() if text != policy[lever]]
        notes.append(Note("strategies", " ".join([f"{strategy.name}: {how}", *own])))
    unit = f"{study.currency} ".lstrip()
    fits = {name: fit for name in study.models if (fit := class_fit(study, name))}
    if study.classes is not None:
        notes += [Note("warning", text) for text in class_warnings(class_tables(study.classes, fits))]
        notes += residual_notes(study, fits)
    first_day = []
    plans = {name: plan_for(study, name, fits.get(name)) for name in study.models}
    notes += [Note("warning", text) for text in funding_ratio_warnings(study, plans)]
    for name, plan in plans.items():
        if not isinstance(plan, FundPlan):
            continue
        first_day.append(first_day_metrics(study, plan, today(study, name)))
        notes.append(
            Note(
                "balance sheet",
                f"{name}: assets {unit}{plan.initial_assets:,.0f}, "
                f"liabilities {unit}{plan.liabilities:,.0f}, "
                f"funding ratio {plan.initial_assets / plan.liabilities:.1%}"
                + ("." if plan.projection else f", duration {plan.duration:.1f} years."),
            )
        )
    if first_day:
        notes += [Note("warning", text) for text in hedge_warnings(study, pd.concat(first_day))]
    return notes + omission_notes(study, find_omissions(study))


def _rules(study: Study, policy: Policy) -> dict[str, str]:
    if isinstance(study.fund, SavingsAccount):
        return {}
    return policy_in_words(policy_facts(policy, study.fund), study.currency, market=study.anchored)
