"""The table of where each strategy stands over the models, and what its figures mean."""

from reports._results import Results
from reports.document import CHANCE, Accent, Column, Table, Value, capitalised, listed, quoted
from reports.judging import Measures, standing
from reports.sections import _portfolios
from reports.sections._decision import unlike_in
from reports.sections._limit_checks import CLOSE, shade, tally
from reports.wording import basis_name

_NOTABLE_RUIN = 0.005
STATISTICS = "Half of the simulated paths end above the median. The bad case is the average of the worst 5%."


def fund_definitions(results: Results, measures: Measures) -> str:
    text = (
        "The funding ratio is assets over liabilities, and the surplus is assets less liabilities; both use "
        f"{basis_name(results, results.current)}. {STATISTICS}"
    )
    if results.candidates:
        text += (
            f" The surplus, in the money of year {results.focus_year}, has its own median and worst paths, "
            "so its change is not the ratio's points turned into money."
        )
    return f"{text} {_net(results)}" if measures.net else text


def _net(results: Results) -> str:
    """What the net figures take out, naming only what some strategy has."""
    policies = [results.policy(name) for name in results.strategies]
    if not all(policies):
        return (
            "Net figures reverse any deficit repair, cuts and indexation withheld, with interest at the cash "
            "rate. Regular and scheduled contributions stay in."
        )
    ruin = (results.over_models(name, "ruin_probability") for name in results.strategies)
    helps = {
        "deficit repair": any(p["repair"] for p in policies),
        "amortisation payments": any(p["amortisation"] for p in policies),
        "cuts to pensions": any(p["cuts"] for p in policies),
        "indexation withheld": any(p["indexation"] == "conditional" for p in policies),
        "contribution holidays": any(p["holiday_above"] is not None for p in policies),
        "the floor or cap on contributions": any(
            p["contribution_min"] or p["contribution_max"] is not None for p in policies
        ),
        "what goes unpaid if the money runs out": any(chance and chance.high > 0 for chance in ruin),
    }
    used = listed([name for name, used in helps.items() if used]) or "any help"
    text = f"Net figures reverse {used}, with interest at the cash rate."
    return text + " Scheduled contributions stay in, and raise them." * any(
        p["schedule_total"] for p in policies
    )


def standings(results: Results, measures: Measures, note: str) -> Table:
    if len(results.models) > 1:
        note += " Ranges run from the lowest model to the highest."
    columns = [Column("Strategy"), *(Column(m.label, m.format) for m in measures.all)]
    rows: list[list[Value]] = [
        [name, *(results.over_models(name, m.metric) for m in measures.all)] for name in results.strategies
    ]
    ruin = [results.over_models(name, "ruin_probability", results.years[-1]) for name in results.strategies]
    if not results.savings and any(chance and chance.high >= _NOTABLE_RUIN for chance in ruin):
        columns.append(Column(f"Chance that money runs out by year {results.years[-1]}", CHANCE))
        rows = [[*row, chance] for row, chance in zip(rows, ruin, strict=True)]
    if results.table("portfolios"):
        columns += _portfolios.COLUMNS
        for name, row in zip(results.strategies, rows, strict=True):
            row += _portfolios.return_and_risk(results, name)
        note += f" {_portfolios.definition(results)}"
    accents = {}
    if results.table("limits"):
        columns.append(Column("Limits, by model" if len(results.models) > 1 else "Limits"))
        for i, name in enumerate(results.strategies):
            if results.unlike(name):
                rows[i].append("Set apart")
                continue
            met, fewest, most = standing(results, name)
            rows[i].append(capitalised(tally(results, len(met))) + "*" * (fewest != most))
            accents[i, len(columns) - 1] = Accent(shade(results, len(met)))
        if any(str(row[-1]).endswith("*") for row in rows):
            note += f" * A {CLOSE}: within sampling error of a limit."
    for i, name in enumerate(results.strategies):
        if results.unlike(name):
            accents[i, 1] = Accent(remark="not like for like")
            note += f" {quoted(name)} {unlike_in(results, name)}."
    return Table(
        f"Where each strategy stands {results.after}",
        columns,
        rows,
        f"The first strategy is the current policy. {note}",
        list(results.colours.values()),
        accents=accents,
    )
