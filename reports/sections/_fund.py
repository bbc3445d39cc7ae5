"""The fund: the benefits it expects to pay, its members and its balance sheet."""

from reports._results import Results
from reports.document import (
    COUNT,
    PERCENT,
    YEARS,
    Block,
    Column,
    Detail,
    Paragraph,
    Section,
    Table,
    capitalised,
)
from reports.sections._bases import balance_sheets
from reports.sections._benefit_chart import benefit_chart
from reports.sections._hedge_today import hedge_table, hedge_today
from reports.sections._projected_fund import projected_fund
from reports.sections._reconciliation import reconciliation
from reports.sections._terms import (
    fixed_rate,
    is_open,
    measure_of,
    other_increases,
    owes_linked,
    real_curve,
    valued,
)
from reports.sections._tranches import option_values, tranche_table
from reports.wording import basis_name


def build(results: Results) -> Section:
    if results.table("projection"):
        return _section(projected_fund(results), [*reconciliation(results)])
    blocks: list[Block] = [Paragraph(_introduction(results)), *benefit_chart(results)]
    blocks += [*balance_sheets(results), *hedge_today(results)]
    more: list[Block] = [*option_values(results), *tranche_table(results)]
    if results.table("members"):
        more.append(_members(results))
    more += reconciliation(results)
    if not results.study["anchored"]:
        more.append(_balance_sheets(results))
    return _section(blocks, [*more, *hedge_table(results)])


def _section(blocks: list[Block], more: list[Block]) -> Section:
    return Section("Fund", "What the fund owes", [*blocks, Detail(more)] if more else blocks)


def _introduction(results: Results) -> str:
    owed = "the expected benefits"
    if members := results.table("members"):
        count = sum(row["count"] for row in members)
        owed = f"the benefits earned so far by {COUNT(count)} member{'s' * (count != 1)}"
    value, duration = results.opening("liabilities"), results.opening("duration")
    current = results.over_models(results.current, "liabilities_mean", 0)
    if not results.benefits and results.money(current) != results.money(value):
        # Earlier results describe only the strategies' policies, and the current one is not the fund's.
        return f"The liabilities are {owed}, valued under the fund's own policy: {results.money(value)}."
    text = f"The liabilities are {owed}, {valued(results)}"
    text += "." if value is None else f": {results.money(value)}."
    if duration is not None and duration.low > 0:
        rise, rates = (duration.low + duration.high) / 2000, "interest rates"
        if fixed_rate(results):
            text += " On that basis they do not move with market interest rates"
            linked = owes_linked(results) or results.benefits.get("indexation") == "full"
            text += ", though they do with expected inflation." if linked else "."
            rise, rates = rise / (1 + _own_rate(results)), "that rate"
        elif real_curve(results):
            rates = "real interest rates"
        text += (
            f" Their duration is {YEARS(duration)} years, so a fall in {rates} of a tenth of a "
            f"percentage point raises them by about {PERCENT(rise)}."
        )
    if is_open(results, results.current):
        text += " Active members go on earning pension, which is in the projection but not in these figures."
    changes = ["have other increases"] * other_increases(results)
    if basis_name(results) != basis_name(results, results.current):
        changes.append(f"are instead {valued(results, results.current)}")
    if changes:
        text += f" Under the current policy they {' and '.join(changes)}: {results.money(current)}."
    return text


def _own_rate(results: Results) -> float:
    """Earlier results have it only in the measure's name."""
    if measure := measure_of(results):
        return float(measure["rate"])
    return (
        float(basis_name(results).removeprefix("a fixed ").rstrip("%").replace("\N{MINUS SIGN}", "-")) / 100
    )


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
        "assets": Column("Assets", results.money),
        "liabilities": Column("Liabilities", results.money),
        "funding_ratio": Column("Funding ratio", PERCENT),
        "duration": Column("Duration in years", YEARS),
    }
    return Table(
        "Today's balance sheet on each model's own rates",
        [Column("Model"), *columns.values()],
        [
            [results.title(row["model"]), *(row[name] for name in columns)]
            for row in results.table("balance_sheet")
        ],
        "The study gives no market curves, so these are not market values.",
    )
