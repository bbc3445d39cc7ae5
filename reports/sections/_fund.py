"""The fund: the benefits it expects to pay, its members and its balance sheet."""

from reports._results import Results
from reports.document import (
    COUNT,
    PERCENT,
    YEARS,
    Block,
    Column,
    Paragraph,
    Section,
    Table,
    capitalised,
    quoted,
)
from reports.sections._bases import balance_sheets, discounting
from reports.sections._benefit_chart import benefit_chart
from reports.sections._projected_fund import projected_fund
from reports.sections._reconciliation import reconciliation
from reports.sections._tranches import option_values, tranche_table


def build(results: Results) -> Section:
    if results.table("projection"):
        return Section("Fund", "What the fund owes", [*projected_fund(results), *reconciliation(results)])
    blocks: list[Block] = [Paragraph(_introduction(results)), *option_values(results)]
    blocks += [*benefit_chart(results), *tranche_table(results)]
    if results.table("members"):
        blocks.append(_members(results))
    blocks += [*reconciliation(results), *balance_sheets(results)]
    if not results.study["anchored"]:
        blocks.append(_balance_sheets(results))
    return Section("Fund", "What the fund owes", [*blocks, *_hedges(results)])


def _hedges(results: Results) -> list[Table]:
    interest = results.over_models(results.current, "interest_hedge_ratio_mean", 0)
    if interest is None:
        return []
    columns = {
        "interest_hedge_ratio_mean": Column("Interest hedge ratio", PERCENT),
        "inflation_hedge_ratio_mean": Column("Inflation hedge ratio", PERCENT),
        "overlay_mean": Column("Overlay", results.money),
        "collateral_100bp_mean": Column("Collateral if rates rise 1 point", results.money),
        "collateral_250bp_mean": Column("Collateral if rates rise 2.5 points", results.money),
    }
    names = results.strategies
    shown = [metric for metric in columns if any(results.over_models(name, metric, 0) for name in names)]
    note = "A hedge ratio is the share of a change in the liabilities that the assets match, today."
    bases = {
        row["strategy"]: f" on the {quoted(row['basis'])} basis"
        for row in results.table("hedges")
        if row["basis"]
    }
    note += "".join(f" For {quoted(name)} it is measured{basis}." for name, basis in bases.items())
    if "inflation_hedge_ratio_mean" not in shown:
        note += " No increase in line with prices is guaranteed, so there is no inflation hedge ratio."
    return [
        Table(
            f"The current policy hedges {PERCENT(interest)} of the liabilities' interest-rate risk"
            + bases.get(results.current, ""),
            [Column("Strategy"), *(columns[metric] for metric in shown)],
            [[name, *(results.over_models(name, metric, 0) for metric in shown)] for name in names],
            note,
            list(results.colours.values()),
        )
    ]


def _introduction(results: Results) -> str:
    rates = "the study's market rates" if results.study["anchored"] else "each model's own interest rates"
    fixed = results.benefits.get("rate") is not None
    if results.benefits:
        rates = discounting(results.benefits).replace("market rates", rates)
    text = f"The liabilities are the expected benefits, valued at {rates}"
    value, duration = results.opening("liabilities"), results.opening("duration")
    text += "." if value is None else f": {results.money(value)}."
    if duration is not None and duration.low > 0:
        text += (
            f" Their duration is {YEARS(duration)} years, so a fall in "
            f"{'that rate' if fixed else 'interest rates'} of a tenth of a "
            f"percentage point raises them by about {PERCENT((duration.low + duration.high) / 2000)}."
        )
    return text


def _members(results: Results) -> Table:
    rows = results.table("members")
    return Table(
        f"Membership: {COUNT(sum(row['count'] for row in rows))} in all",
        [
            Column("Status"),
            Column("Members", COUNT),
            Column("Accrued pensions a year", results.money),
            Column("Average age", YEARS),
        ],
        [[capitalised(row["status"]), row["count"], row["pension"], row["mean_age"]] for row in rows],
    )


def _balance_sheets(results: Results) -> Table:
    columns = {
        "model": Column("Model"),
        "assets": Column("Assets", results.money),
        "liabilities": Column("Liabilities", results.money),
        "funding_ratio": Column("Funding ratio", PERCENT),
        "duration": Column("Duration in years", YEARS),
    }
    return Table(
        "Today's balance sheet on each model's own rates",
        list(columns.values()),
        [[row[name] for name in columns] for row in results.table("balance_sheet")],
        "The study gives no market curves, so these are not market values.",
    )
