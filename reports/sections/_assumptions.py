"""The models' assumptions side by side, for the appendix."""

from reports._results import Results, finite
from reports.document import RATE, Column, Table

_LABELS = {
    "cash_return": "Return on cash",
    "inflation": "Inflation",
    "equity_premium": "Equity, return over cash",
    "bond_premium": "10-year bonds, return over cash",
    "linker_premium": "10-year linkers, return over cash",
    "view_premium": "Added to linkers' return by the inflation view",
    "equity_volatility": "Equity, volatility in the first year",
    "inflation_sd": "Inflation, volatility in the first year",
    "nominal_20y_sd": "20-year yield, volatility in the first year",
    "real_20y_sd": "20-year real yield, volatility in the first year",
    "yield_10y_p5": "10-year yield in year 20, low (5th percentile)",
    "yield_10y_p50": "10-year yield in year 20, median",
    "yield_10y_p95": "10-year yield in year 20, high (95th percentile)",
}


def side_by_side(results: Results) -> list[Table]:
    """What each model expects; nothing if the results do not say."""
    values = {(row["figure"], row["model"]): finite(row["value"]) for row in results.table("outlook")}
    rows = [
        [label, *(values.get((figure, model)) for model in results.models)]
        for figure, label in _LABELS.items()
        if any((figure, model) in values for model in results.models)
    ]
    note = (
        "Returns and inflation are yearly averages over 20 years of simulated paths. A volatility is a "
        "standard deviation. An inflation view that differs from what the market and the model price in "
        "changes what linkers earn, and not their risk."
    )
    for row in results.table("stored_paths"):
        if (row["years"] or 20) < 20:
            title = results.title(row["model"])
            note += f" The paths of {title} end in year {row['years']}, and so do its averages."
    columns = [Column("Assumption"), *(Column(results.title(model), RATE) for model in results.models)]
    return [Table("What each model expects", columns, rows, note)] if rows else []
