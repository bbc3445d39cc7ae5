"""The workbook's data sheets: plain tables under the names of results.json, ready to filter and pivot."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from operator import itemgetter
from typing import Any

from reports._results import Record, Results
from reports.document import CHANCE, COUNT, NUMBER, PERCENT, PLAIN, RATE, TEXT, Format, Value, capitalised
from reports.excel._sheet import Row, Sheet
from reports.excel._sheet_rows import fitted
from reports.sections import parameter_value

_FINE, _MONEY = Format("percent", 3), Format("amount")
_TWO, _FOUR, _FACTOR = Format("decimal", 2), Format("decimal", 4), Format("decimal", 8)
_AMOUNTS = (
    *("assets", "liabilities", "surplus", "unpaid_benefits", "benefits", "contributions", "repair", "costs"),
    *("wealth", "real_", "deposits", "investment_return", "withdrawals", "opening_", "collateral", "overlay"),
    *("inflation_swaps", "net_surplus"),
    *("sponsor_contributions", "member_contributions", "payroll", "normal_cost", "liability"),
)
_COLUMNS = {
    **dict.fromkeys(("year", "years", "point", "path", "limit", "tests", "failed"), PLAIN),
    **dict.fromkeys(("count", "paths"), COUNT),
    **dict.fromkeys(("pension", "income", "nominal", "real", "tranches", "with_increases", "amount"), _MONEY),
    **dict.fromkeys(("weight", "target", "level", "below", "change", "cut_share"), PERCENT),
    **dict.fromkeys(("equity_return", "inflation", "yield_10y", "exposure", "contribution"), RATE),
    **dict.fromkeys(("spread", "rate", "loading", "inflation_share"), RATE),
    **{f"{a}_{b}": RATE for a in ("increases", "deferment") for b in ("rate", "floor", "cap", "margin")},
    **dict.fromkeys(("mean_age", "largest_z"), _TWO),
    **dict.fromkeys(("nominal_factor", "real_factor"), _FACTOR),
    **dict.fromkeys(("term", "age", "real_duration"), NUMBER),
    **dict.fromkeys(("asked_return", "reached_return", "asked_volatility", "reached_volatility"), RATE),
    **dict.fromkeys(("expected_return", "volatility", "table_return", "table_volatility"), RATE),
    **dict.fromkeys(("return_error", "volatility_error"), _FINE),
    **dict.fromkeys(("equity_exposure", "equity_held", "borrowing"), PERCENT),
    **dict.fromkeys(("asked", "reached"), Format("decimal", 3)),
}
_EXCEPTIONS = {
    ("tranche_payments", "factor"): _FACTOR,
    ("curves", "nominal"): _FINE,
    ("curves", "real"): _FINE,
    ("parameters", "value"): NUMBER,
    ("outlook", "value"): RATE,
    ("stress_moves", "nominal"): RATE,
    ("stress_moves", "real"): RATE,
    **{("economic_sense", key): _FOUR for key in ("value", "std_error", "low", "high")},
    **{("rounded_weights", key): PERCENT for key in ("exact", "low", "high")},
    **{("rounded", key): PERCENT for key in ("hedge", "inflation", "trigger")},
    **{
        ("one_year_loss", key + end): _MONEY
        for key in (
            *("today", "expected", "fall", "loss"),
            *("equity", "other_assets", "rates", "inflation", "longevity", "remainder"),
        )
        for end in ("", "_error")
    },
    ("mixes", "overlay"): PERCENT,
    ("hedges", "ratio"): PERCENT,
    ("hedges", "inflation"): PERCENT,
    ("hedges", "buffer"): RATE,
    ("asset_classes", "duration"): NUMBER,
    ("asset_classes", "fee"): _FINE,
    ("asset_classes", "cost"): _FINE,
}
# What a row is, in the order of the sheets. A table that is not named here still gets its sheet.
_ROWS = {
    "differences": "model, alternative and metric: the alternative less the current policy, on paired paths",
    "pairs": "model and pair of strategies: one's median outcome less the other's, on paired paths",
    "limits": "limit that the study sets",
    "limit_checks": "limit, model and strategy: the figure, and whether it meets the limit",
    "weights": "strategy and asset, at the start",
    "mixes": "strategy: its starting mix's equity, borrowing and overlay",
    "hedges": "strategy with a hedge: its targets and its collateral",
    "portfolios": "model and strategy: the expected return and volatility",
    "one_year_loss": "model and strategy: the loss that is passed one year in twenty, and its sources",
    "risk": "strategy, basis and factor: today's risk",
    "frontier": "point of the frontier, or strategy beside it",
    "model_optima": "optimum of one model, judged under another",
    "trial_weights": "asset in the mixes behind the frontier and the models' optima",
    "rounded": "optimiser: its optimum in whole points, as an entry for the study file",
    "rounded_weights": "optimiser, mix and asset: the exact and the rounded weight, and how far it can move",
    "rounded_costs": "optimiser and model: the objective before and after rounding",
    "rounded_checks": "limit, model and optimiser: whether the rounded optimum meets the limit",
    "stresses": "stress and strategy",
    "stress_moves": "past year among the stresses, and term: the moves in zero rates",
    "bad_path": "model, strategy and year of the bad path",
    "annuities": "model, sex and age: the price of an annuity",
    "balance_sheet": "model: today's balance sheet",
    "reconciliation": "figure of the last valuation, beside this study's",
    "bases": "model and named basis: today's balance sheet",
    "tranches": "tranche: its rules for increases, and its value today",
    "members": "status of member",
    "account": "term of the account",
    "cash_flows": "year of expected benefits",
    "projection": "year of the actuary's projection, with the amounts at its start",
    "payments": "date of an accrued payment, with its discount factors",
    "tranche_payments": "tranche and date of a payment, with its increases and its factor",
    "curves": "term, with annual zero rates",
    "assets": "asset",
    "asset_classes": "model and asset class: the return and volatility asked for and reached",
    "class_correlations": "model and pair of asset classes: the correlation asked for and reached",
    "strategies": "strategy",
    "policies": "strategy and lever of policy",
    "policy_settings": "strategy: the settings of its policy",
    "omissions": "kind of thing that the study leaves out, with its warning",
    "models": "model, with its paper and preset",
    "parameters": "model and parameter, with its origin",
    "stored_paths": "model read from a file: the paths that it has, reports on and keeps for fitting",
    "outlook": "model and figure: premiums, volatilities and yields",
    "economic_sense": "model and figure: its value beside history's, and the range that makes sense",
    "validation": "model: the tests of its scenarios",
    "notes": "note on how the inputs were read",
}
_NAMES = {"risk": "Risk data", "bad_path": "Bad path data"}  # not to be taken for the sections
_SCALARS = (str, int, float)
_ESTIMATE = itemgetter("model", "strategy", "year", "metric", "value", "std_error")
_LONGEST, _WIDEST = 45, 90  # characters in a column of names, and in one of prose


def data_sheets(results: Results, raw: Mapping[str, Any]) -> Iterator[tuple[Sheet, str]]:
    """A sheet for each table that has rows, with a line on what it holds."""
    yield from _metrics(results)
    for name in dict.fromkeys([*_ROWS, *raw]):
        if name != "metrics" and isinstance(records := raw.get(name), list) and records:
            about = f"One row for each {_ROWS[name]}" if name in _ROWS else f"The results' table {name}"
            yield _records(results, name, records), about


@cache
def _metric_format(metric: str, *, error: bool) -> Format | None:
    if "probability" in metric:
        return _FINE if error else CHANCE
    if "_ratio" in metric or "contribution_rate" in metric or metric.startswith("purchasing_power"):
        return _FINE if error else PERCENT
    if metric.startswith("headroom"):
        return _FINE if error else RATE
    if metric.startswith(("duration", "annuity_price")):
        return _FOUR if error else _TWO
    return _MONEY if metric.startswith(_AMOUNTS) else None


def _column_format(table: str, key: str, values: Sequence[Any]) -> Format:
    numbers = [value for value in values if type(value) in (int, float)]
    if not numbers and (key not in _COLUMNS or any(values)):
        return TEXT
    known = _EXCEPTIONS.get((table, key)) or _COLUMNS.get(key) or _metric_format(key, error=False)
    return known or (_MONEY if max(map(abs, numbers)) >= 1000 else _FOUR)


def _value(value: object) -> Value:
    """A null is an empty cell: in these tables it mostly means that a column does not apply to the row."""
    if isinstance(value, _SCALARS):
        return value
    return "" if value is None else parameter_value(value)


def _records(results: Results, name: str, records: Sequence[Record]) -> Sheet:
    keys = list(dict.fromkeys(key for record in records for key in record))
    values = [[_value(record.get(key)) for key in keys] for record in records]
    formats = [
        _column_format(name, key, column) for key, column in zip(keys, zip(*values, strict=True), strict=True)
    ]
    limited = {row["limit"]: row["metric"] for row in results.table("limits")}

    def own(record: Record) -> list[Format]:
        """In a table of several metrics, each row takes its metric's format."""
        if not (metric := record.get("metric") or limited.get(record.get("limit"))):
            return formats
        return [
            _metric_format(results.split_basis(metric)[1], error=key == "std_error") or format_
            if key in ("value", "std_error", "min", "max")
            else format_
            for key, format_ in zip(keys, formats, strict=True)
        ]

    rows = [Row(row, own(record)) for row, record in zip(values, records, strict=True)]
    return _sheet(_NAMES.get(name) or capitalised(name.replace("_", " ")), keys, formats, rows, "A2")


def _sheet(name: str, keys: Sequence[str], formats: Sequence[Format], rows: list[Row], frozen: str) -> Sheet:
    widths, prose = [], False
    for i, (key, format_) in enumerate(zip(keys, formats, strict=True)):
        column = [row.values[i] for row in rows] if format_ in (TEXT, NUMBER) else []
        longest = max((len(value) for value in column if isinstance(value, str)), default=0)
        prose |= longest > _LONGEST
        least = {"plain": 5, "text": 6, "amount": 15}.get(format_.kind, 12)
        widths.append(max(least, len(key) + 2, min(longest, _WIDEST if format_ == TEXT else _LONGEST)) + 3)
    if prose and len(keys) < 10:
        rows = [fitted(row._replace(style="cell"), widths) for row in rows]
    return Sheet(name, widths, [Row(keys, formats, "header"), *rows], frozen, data=True)


def _metrics(results: Results) -> Iterator[tuple[Sheet, str]]:
    """Values and their standard errors in twin tables: a row for each model, strategy and year."""
    records = results.table("metrics")
    metrics = list(dict.fromkeys(record["metric"] for record in records))
    plain = [results.split_basis(metric)[1] for metric in metrics]
    column = {metric: i for i, metric in enumerate(metrics, start=3)}
    keys = [(m, s, year) for m in results.models for s in results.strategies for year in results.years]
    values: dict[tuple[str, str, int], list[Value]] = {key: [*key, *[None] * len(metrics)] for key in keys}
    twins = {key: (row, row.copy()) for key, row in values.items()}
    for model, strategy, year, metric, value, std_error in map(_ESTIMATE, records):
        row, errors = twins[model, strategy, year]
        row[column[metric]], errors[column[metric]] = value, std_error
    for name, error, about in (
        ("Metrics", False, "One row for each model, strategy and year, with a column for each metric"),
        ("Standard errors", True, "The sampling error of each figure in Metrics, cell for cell"),
    ):
        formats = [TEXT, TEXT, PLAIN, *(_metric_format(m, error=error) or _FOUR for m in plain)]
        body = [Row(pair[error], formats) for pair in twins.values()]
        yield _sheet(name, ["model", "strategy", "year", *metrics], formats, body, "D2"), about
