"""From [fund.longevity] to the model points and the trend on which it is simulated."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alm._errors import located
from alm.inputs.schema import FundSection
from alm.projection import Longevity, OpenFund
from alm.study._study import Omission
from alm.study.loading._benefits import Promises
from alm.study.loading._input_log import InputLog
from liabilities import LiabilityError
from liabilities.longevity import load_trend
from liabilities.members import MOST_LIVES, cash_flow_points, joined


def load_longevity(
    fund: FundSection, promises: Promises, opened: Sequence[OpenFund], years: int, log: InputLog
) -> Longevity | None:
    """For valuations up to `years` ahead. opened: each different accrual of the policies."""
    log.omissions += _left_out(fund)
    if (section := fund.longevity) is None:
        return None
    # The parts are the real flows, the tranches, the other accrued benefits, and each accrual.
    legs, members = [None, *promises.rules, ""], promises.members
    accruals = {each: len(legs) + j for j, each in enumerate(opened) if section.trend}
    parts = [*legs, *[None] * len(accruals)]
    with located("fund.longevity", LiabilityError):
        trend = None
        if (given := section.trend) is not None:
            trend = log.once(
                "trend", lambda: load_trend(given if isinstance(given, str) else log.find(given.file))
            )
        points = members.model_points(parts, years) if members else []
        if not section.deaths:
            points = [each.without_deaths() for each in points]
        elif not points:
            raise LiabilityError("deaths has no effect, as no member has a pension yet. Remove it.")
        totals = np.zeros(len(parts))
        for name, flows in promises.given.items():
            totals[0] += np.abs(flows.real).sum()
            totals[legs.index(name)] += np.abs(flows.nominal).sum()
        if totals.any():
            # Without a trend these points carry no risk, and only dilute the members'.
            points.append(cash_flow_points(section.mean_age or 65.0, section.female, totals, years))
        for each, part in accruals.items():
            assert members is not None
            points += members.accrual_points(each.terms, np.eye(len(parts))[part], years)
        longevity = Longevity.of(joined(points), trend, years)

    facts = {
        "trend": trend.kind if trend else None,
        "source": trend.description if trend else None,
        "deaths": section.deaths,
        "mean_age": section.mean_age,
        "female": section.female if section.mean_age else None,
    }
    if trend is not None:
        log.note("longevity", f"Death rates follow a random trend. {trend.description}")
    if section.mean_age is not None:
        log.note(
            "longevity",
            f"The cash flows are taken to be of members with a mean age of {section.mean_age:g}, "
            f"{section.female:.0%} of them women, under an illustrative table and spread of ages.",
        )
    if section.deaths and members is not None:
        pooled = members.rows["count"].sum() > MOST_LIVES
        log.note(
            "longevity",
            "Who dies is random, and weighs by pension."
            + " The smaller pensions are pooled, keeping their variance." * bool(pooled)
            + " The cash flows given have no random deaths." * bool(totals.any())
            + " Pensions yet to be earned have no random deaths." * bool(opened),
        )
    return replace(longevity, accruals=accruals, facts=facts)


def _left_out(fund: FundSection) -> list[Omission]:
    """Which of the `trend` in death rates and the members' own `deaths` are taken as certain."""
    trend, deaths = (bool(fund.longevity and getattr(fund.longevity, key)) for key in ("trend", "deaths"))
    if trend and deaths:
        return []
    add_trend = 'trend = "lee-carter"' + " with the members' mean_age" * (fund.cash_flows is not None)
    if trend:
        text = "Death rates follow a random trend, but who dies is not left to chance, a risk that is larger "
        text += "in a smaller fund. " + (
            "Set deaths = true in [fund.longevity]."
            if fund.members
            else "Cash flows have no lives to draw: for that, give the fund as a member file."
        )
    elif deaths:
        text = (
            "Who dies is random, but death rates are taken as certain, so the figures leave out the risk "
            f"that all members live longer. Set {add_trend} in [fund.longevity]."
        )
    else:
        text = "Deaths are taken as certain, so the figures leave out the risk that members live longer. "
        if fund.projection is not None:
            text += (
                "An actuary's projection cannot be given that risk. Run the study again on a projection with "
                "longer lives, or give the fund as members or cash flows, with [fund.longevity]."
            )
        elif fund.members is None:
            text += f"Set {add_trend} in [fund.longevity]. Random deaths need a member file."
        else:
            text += f"Set {add_trend} and deaths = true in [fund.longevity]."
    return [Omission("no_longevity", ("trend",) * (not trend) + ("deaths",) * (not deaths), text)]
