"""The result tables that the board decides on: its limits, and the stress tests."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from alm.projection import Curves, DefinedBenefitFund, Shocked, Stress, price_changes, value_benefits
from alm.study._study import Limit, Study
from alm.study.facts import stress_facts
from alm.study.results._holdings import Holding
from reports.wording import stress_in_words

# A figure this close to a limit, relative to its size, is on it.
_ROUNDING = 1e-9


def check_limits(limits: Sequence[Limit], metrics: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The limits, and each strategy's figure against each. `met` is None where the figure is undefined."""
    pairs = metrics[["model", "strategy"]].drop_duplicates()
    checks = []
    for number, limit in enumerate(limits, start=1):
        figures = metrics[(metrics["metric"] == limit.metric) & (metrics["year"] == limit.year)]
        low = -np.inf if limit.min is None else limit.min - _ROUNDING * abs(limit.min)
        high = np.inf if limit.max is None else limit.max + _ROUNDING * abs(limit.max)
        found = pairs.merge(figures, how="left")[["model", "strategy", "value", "std_error"]]
        checks += [
            (number, model, strategy, value, error, None if np.isnan(value) else bool(low <= value <= high))
            for model, strategy, value, error in found.itertuples(index=False)
        ]
    numbered = [(number, *limit) for number, limit in enumerate(limits, start=1)]
    return {
        "limits": pd.DataFrame(numbered, columns=["limit", *Limit._fields]),
        "limit_checks": pd.DataFrame(
            checks, columns=["limit", "model", "strategy", "value", "std_error", "met"]
        ),
    }


def stress_tests(study: Study, assets: float, holdings: Sequence[Holding], today: Curves) -> pd.DataFrame:
    """Today's `assets`, held as each strategy would, and its liabilities, after each stress."""
    fund = study.fund
    assert isinstance(fund, DefinedBenefitFund)
    names, rows = [asset.name for asset in study.assets], []
    for policy, before in {holding.strategy.policy: holding.benefits for holding in holdings}.items():
        assert before is not None
        for order, stress in enumerate(study.stresses):
            words = stress_in_words(stress_facts(stress))
            shocked = Curves(Shocked(today.scenarios, stress), today.options)
            after = value_benefits(fund.benefits, policy, shocked)
            # Bonds that matched the expected payments do not follow a change in mortality.
            match = after.market.sum() / before.market.sum()
            if stress.benefits is not None:
                after = value_benefits(stress.benefits, policy, shocked)
            changes, owed = price_changes(study.assets, today.scenarios, stress, match), after.measured.sum()
            for place, (strategy, mix, overlay, _) in enumerate(holdings):
                if strategy.policy == policy:
                    hedge = strategy.hedge
                    hedged = (
                        match if hedge is None or hedge.asset is None else changes[names.index(hedge.asset)]
                    )
                    value = assets + assets * mix @ (changes - 1) + overlay.amount * (hedged - 1)
                    value += overlay.swap_gain(today.scenarios, shocked.scenarios)
                    figures = (value, owed, value / owed, value / owed - assets / before.measured.sum())
                    rows.append((order, place, stress.name, words, strategy.name, *figures))
    columns = ["stress", "description", "strategy", "assets", "liabilities", "funding_ratio", "change"]
    return pd.DataFrame([row[2:] for row in sorted(rows)], columns=columns)


def stress_moves(stresses: Sequence[Stress]) -> pd.DataFrame:
    """By term, the moves of each stress that is a past year."""
    rows = []
    for stress in stresses:
        if (moves := stress.moves) is not None:
            terms, sources = list(moves.nominal), ", ".join(moves.breakeven_from)
            by_term = zip(terms, moves.at(terms), moves.at(terms, real=True), strict=True)
            rows += [(stress.name, moves.market, *row, stress.equity, sources) for row in by_term]
    columns = ["stress", "market", "term", "nominal", "real", "equity_return", "breakeven_from"]
    return pd.DataFrame(rows, columns=columns)
