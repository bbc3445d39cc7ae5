"""The workbook's data sheets: plain tables under the names of results.json, ready to filter and pivot."""

from reports._document import Column, Table
from reports._formats import CHANCE, NUMBER, PERCENT, PLAIN, TEXT, Format, Value
from reports._results import Results
from reports._sections._appendix import parameter_value

_FINE = Format("percent", 3)
_AMOUNTS = (
    *("assets", "liabilities", "surplus", "unpaid_benefits", "benefits", "contributions", "repair", "costs"),
    *("wealth", "real_", "deposits", "investment_return", "withdrawals"),
)


def data_tables(results: Results) -> list[Table]:
    """One table for each sheet, titled with the sheet's name. Empty tables are left out."""

    def records(title: str, name: str, **formats: Format) -> Table:
        columns = [Column(key, format_) for key, format_ in formats.items()]
        return Table(title, columns, [[row[key] for key in formats] for row in results.table(name)])

    parameters = Table(
        "Parameters",
        [Column("model"), Column("parameter"), Column("value", NUMBER), Column("origin")],
        [
            [row["model"], row["parameter"], parameter_value(row["value"]), row["origin"]]
            for row in results.table("parameters")
        ],
    )
    estimates = {"metric": TEXT, "year": PLAIN, "value": NUMBER, "std_error": NUMBER}
    tables = [
        *_metrics(results),
        records("Differences", "differences", model=TEXT, strategy=TEXT, **estimates),
        records("Weights", "weights", strategy=TEXT, asset=TEXT, weight=PERCENT),
        records("Cash flows", "cash_flows", year=PLAIN, nominal=results.money, real=results.money),
        records("Curves", "curves", term=NUMBER, nominal=_FINE, real=_FINE),
        parameters,
    ]
    return [table for table in tables if table.rows]


def _metric_format(results: Results, metric: str, *, error: bool) -> Format:
    if "probability" in metric:
        return _FINE if error else CHANCE
    if "_ratio" in metric or metric.startswith(("contribution_rate", "purchasing_power")):
        return _FINE if error else PERCENT
    return results.money if metric.startswith(_AMOUNTS) else NUMBER


def _metrics(results: Results) -> list[Table]:
    """Values and their standard errors in twin tables: a row for each model, strategy and year."""
    metrics = list(dict.fromkeys(row["metric"] for row in results.table("metrics")))
    values: list[list[Value]] = []
    errors: list[list[Value]] = []
    for model in results.models:
        for strategy in results.strategies:
            for year in results.years:
                found = [results.estimate(model, strategy, metric, year) for metric in metrics]
                values.append([model, strategy, year, *(estimate.value for estimate in found)])
                errors.append([model, strategy, year, *(estimate.std_error for estimate in found)])
    keys = [Column("model"), Column("strategy"), Column("year", PLAIN)]
    return [
        Table(title, keys + [Column(m, _metric_format(results, m, error=error)) for m in metrics], rows)
        for title, rows, error in (("Metrics", values, False), ("Standard errors", errors, True))
    ]
