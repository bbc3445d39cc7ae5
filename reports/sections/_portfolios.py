"""Each strategy's expected return and volatility, the two figures that a board knows its portfolio by."""

from reports._results import Results, finite
from reports.document import PERCENT, RATE, Column, Format, Span, Table, Value, counted, span

COLUMNS = (Column("Expected return", PERCENT), Column("Volatility", PERCENT))
_POINTS = Format("points", 2)


def return_and_risk(results: Results, strategy: str) -> list[Span | None]:
    """The ranges over the models, for `COLUMNS`."""
    rows = [results.row("portfolios", model=model, strategy=strategy) for model in results.models]
    return [span(finite(row.get(key)) for row in rows) for key in ("expected_return", "volatility")]


def definition(results: Results) -> str:
    years = results.table("portfolios")[0]["years"]
    period = "the first year's average" if years == 1 else f"the yearly average over {counted(years, 'year')}"
    text = f"The assets' expected return is {period}, before fees; their volatility is the first year's"
    if any(row["overlay"] for row in results.table("mixes")):
        text += ", and counts an overlay but not the liabilities that it hedges"
    return f"{text}."


def _precision(results: Results) -> str:
    """With asset classes the models nearly agree, and a range over them is mostly sampling error."""
    keys = ("return_error", "volatility_error")
    mean, volatility = (span(finite(row[key]) for row in results.table("portfolios")) for key in keys)
    if mean is None or volatility is None:
        return ""
    return (
        f"Standard errors are up to {_POINTS(mean.high)} points of return and {_POINTS(volatility.high)} of "
        "volatility."
    )


def portfolio_tables(results: Results) -> list[Table]:
    """The ranges, beside the figures on the study's own table; then each model's, with sampling errors."""
    if not results.table("portfolios"):
        return []
    columns = [Column("Strategy"), *COLUMNS]
    rows: list[list[Value]] = [[name, *return_and_risk(results, name)] for name in results.strategies]
    notes = [
        definition(results),
        "Both are measured on the simulated paths, with any overlay and borrowing, and before trading costs.",
        "The average is arithmetic: money that swings in value compounds more slowly.",
    ]
    if len(results.models) > 1:
        notes.append("Ranges run from the lowest model to the highest, and include sampling error.")
    notes.append(_precision(results))
    mixes = [results.row("mixes", strategy=name) for name in results.strategies]
    if any(finite(mix.get("table_return")) is not None for mix in mixes):
        facts = results.study["asset_classes"]
        columns += [
            Column(f"{facts['returns'].title()} return on the table", RATE),
            Column("Volatility on the table", RATE),
        ]
        for row, mix in zip(rows, mixes, strict=True):
            row += [finite(mix.get("table_return")), finite(mix.get("table_volatility"))]
        notes.append(
            "The last two columns are the starting mix alone, worked out from the study's table of asset "
            "classes with no model."
        )
        if any(row[-1] is None for row in rows):
            notes.append("They are n/a for a mix that holds an asset from outside that table.")
    colours = list(results.colours.values())
    return [
        Table(_finding(results), columns, rows, " ".join(filter(None, notes)), colours),
        _by_model(results),
    ]


def _finding(results: Results) -> str:
    mean, volatility = return_and_risk(results, results.current)
    if mean is None or volatility is None:
        return "Expected return and volatility"
    return (
        f"The current policy has an expected return of {PERCENT(mean)} a year, and a volatility of "
        f"{PERCENT(volatility)}"
    )


def _by_model(results: Results) -> Table:
    figures = {
        "expected_return": "Expected return",
        "return_error": "Its standard error",
        "volatility": "Volatility",
        "volatility_error": "Its standard error",
    }
    return Table(
        "Expected return and volatility in each model",
        [Column("Strategy"), Column("Model"), *(Column(label, RATE) for label in figures.values())],
        [
            [strategy, results.title(model), *(finite(row.get(key)) for key in figures)]
            for strategy in results.strategies
            for model in results.models
            for row in [results.row("portfolios", model=model, strategy=strategy)]
        ],
        folded=True,
    )
