"""The sheets for checking a run: its inputs, the bad path's accounts, and the liabilities rebuilt."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from reports._results import Results
from reports.document import (
    COUNT,
    MISSING,
    NUMBER,
    PLAIN,
    RATE,
    TEXT,
    Column,
    Format,
    Table,
    Value,
    capitalised,
)
from reports.excel._sheet import Content, Formula, Row, Sheet
from reports.excel._sheet_rows import GAP, label, page, table_rows, text_row
from reports.sections import parameter_value

_TOLERANCE = 1e-9  # relative; rounding in a sum of thousands of terms is far below it
_CENTS, _SIX, _FACTOR = Format("decimal", 2), Format("decimal", 6), Format("decimal", 8)
# The opening balance and each flow, with its sign; then the closing balance.
_ACCOUNTS = {
    "defined-benefit": (
        {"opening_assets": 1, "investment_return": 1, "contributions": 1, "benefits": -1, "costs": -1},
        "assets",
    ),
    "savings": (
        {"opening_wealth": 1, "deposits": 1, "investment_return": 1, "withdrawals": -1, "costs": -1},
        "wealth",
    ),
}
_SETTINGS = {
    "fund_kind": ("Kind of study", TEXT),
    "focus_year": ("Year of comparison", PLAIN),
    "anchored": ("Models start from market curves", TEXT),
    "equity_premium": ("View: equity premium over cash", RATE),
    "inflation": ("View: inflation", RATE),
    "term_premium": ("View: 10-year bonds over cash", RATE),
    "presets": ("Presets of the models that name none", TEXT),
    "inflation_volatility": ("Inflation volatility for caps and floors", RATE),
    "benefits.indexation": ("The fund's indexation", TEXT),
    "benefits.caps_or_floors": ("Increases have caps or floors", TEXT),
    "benefits.curve": ("Discounting: curve", TEXT),
    "benefits.spread": ("Discounting: spread", RATE),
    "benefits.rate": ("Discounting: fixed rate", RATE),
    "borrowing_spread": ("Borrowing spread over cash", RATE),
    "asset_classes.returns": ("Asset classes: kind of return", TEXT),
    "asset_classes.years": ("Asset classes: years of the returns", NUMBER),
    "asset_classes.equity": ("The equity class", TEXT),
    "asset_classes.cash": ("The cash class", TEXT),
    "asset_classes.repair": ("Largest repair to a correlation", _SIX),
    "tolerances.return": ("A large gap in return", RATE),
    "tolerances.volatility": ("A large gap in volatility", RATE),
    "tolerances.correlation": ("A large gap in correlation", NUMBER),
    "annuity_premium": ("Premium for annuity quotes", COUNT),
    "initial": ("Opening wealth", COUNT),
    "deposit": ("First year's deposit", COUNT),
    "target": ("Target income", COUNT),
    "state_pension": ("State pension", COUNT),
    "paths": ("Paths for each model", COUNT),
    "steps_per_year": ("Steps a year", PLAIN),
}
_SHOWN_ELSEWHERE = ("description", "logo", "accent", "commentary", "versions", "inputs", "outcomes")


def _words(key: str) -> str:
    return capitalised(key.replace("_", " "))


def _settings(settings: Mapping[str, Any], within: str = "") -> Iterator[Row]:
    for key, given in settings.items():
        name, format_ = _SETTINGS.get(f"{within}.{key}") or _SETTINGS.get(key, (_words(key), NUMBER))
        if key in _SHOWN_ELSEWHERE:
            continue
        if isinstance(given, Mapping):
            yield from _settings(given, key)
            continue
        value: Value = "not set" if given is None else parameter_value(given)
        if isinstance(given, bool):
            value = "yes" if given else "no"
        if key == "seed":
            value = str(given)  # a spreadsheet keeps only 15 digits of a number
        long = isinstance(value, str) and len(value) > 15
        yield Row(
            [name, value], [TEXT, TEXT if long else NUMBER if format_ == TEXT else format_], "cell", long
        )


def inputs_sheet(results: Results, title: str) -> Sheet:
    run = dict(results.run)
    if stored := {row["model"]: row["paths"] for row in results.table("stored_paths")}:
        most = run.pop("paths")
        run |= {f"paths for {model}": stored.get(model, most) for model in results.models}
    rows = [text_row(f"{title}: inputs", "title"), GAP, text_row("Settings", "heading")]
    rows += [*_settings(results.study), *_settings(run)]

    def pairs(name: str, key: str, text: str) -> list[list[Value]]:
        return [[row[key], row[text]] for row in results.table(name)]

    models = [
        [row["model"], f"{row['paper']}; preset {row['preset']}" if row["paper"] else row["description"]]
        for row in results.table("models")
    ]
    for heading, labels, found in (
        ("Input files", ("File", "SHA-256"), sorted(results.run["inputs"].items())),
        ("Versions", ("Package", "Version"), sorted(results.run["versions"].items())),
        ("Models, whose values are in Parameters", ("Model", "Source"), models),
        ("Assets", ("Asset", "Description"), pairs("assets", "asset", "description")),
        ("Strategies", ("Strategy", "Description"), pairs("strategies", "strategy", "description")),
        ("How the inputs were read", ("Topic", "Note"), pairs("notes", "topic", "text")),
    ):
        if found:
            rows += table_rows(Table(heading, [*map(Column, labels)], found))
    return page("Inputs", rows)


def reconciliation_sheet(results: Results, title: str) -> Sheet | None:
    """Adds up each year of the bad path, and sets the sum beside the engine's closing balance."""
    records = [record for record in results.table("bad_path") if record["year"] > 0]
    if not records:
        return None
    signs, closing = _ACCOUNTS[results.study["fund_kind"]]
    if "mortality_credits" in records[0]:
        signs = signs | {"mortality_credits": 1}
    body, failed = [], 0
    for record in records:
        flows = [sign * record[key] + 0.0 for key, sign in signs.items()]
        gap = sum(flows) - record[closing]
        agrees = abs(gap) <= _TOLERANCE * max(1.0, *map(abs, flows))
        failed += not agrees
        keys = [record["model"], record["strategy"], record["year"]]
        values = [*keys, *flows, sum(flows), record[closing], gap, "yes" if agrees else "NO"]
        body.append(values)
    amounts = [*map(_words, signs), "Sum", f"Closing {closing}, from the engine", "Difference"]
    labels = ["Model", "Strategy", "Year", *(label(Column(a, results.money)) for a in amounts), "Agrees"]
    formats = [TEXT, TEXT, PLAIN, *[results.money] * (len(amounts) - 1), _CENTS, TEXT]
    verdict = f"{failed:,} of {len(body):,} rows do not add up." if failed else "Every row adds up."
    rows = [
        text_row(f"{title}: the bad path reconciled", "title"),
        text_row(
            f"{verdict} Money paid out is negative; amounts are in the money of their year.",
            "warning" if failed else "note",
        ),
        Row(labels, formats, "header"),
        *(Row(values, formats, "cell") for values in body),
    ]
    return page("Reconciliation", rows, "A4", first=22)


def _check(row: int, name: str, rebuilt: Formula, engine: float | None, format_: Format) -> Row:
    """A rebuilt figure beside the engine's. A figure that is undefined agrees only with another such."""
    gap: str | float = MISSING
    agrees = isinstance(rebuilt.value, str) and engine is None
    if not isinstance(rebuilt.value, str) and engine is not None:
        gap = rebuilt.value - engine
        agrees = abs(gap) <= _TOLERANCE * abs(engine)
    b, c, d = (f"{column}{row}" for column in "BCD")
    verdict = f'IF(IF(ISNUMBER({d}),ABS({d})<={_TOLERANCE:.9f}*ABS({c}),{b}={c}),"yes","NO")'
    values: list[Content] = [
        name,
        rebuilt,
        engine,
        Formula(f'IF(COUNT({b}:{c})=2,{b}-{c},"{MISSING}")', gap),
        Formula(verdict, "yes" if agrees else "NO"),
    ]
    return Row(values, [TEXT, format_, format_, format_, NUMBER], "cell")


def _header(given: Sequence[str], formats: Sequence[Format]) -> Row:
    labels = ["Time (years)", *given, "Present value", "Time \N{MULTIPLICATION SIGN} present value"]
    return Row([label(Column(*pair)) for pair in zip(labels, formats, strict=True)], formats, "header")


def audit_sheet(results: Results, title: str) -> Sheet | None:
    """The only sheet with formulas: value and duration from each payment and its discount factors."""
    payments, tranches = results.table("payments"), results.table("tranche_payments")
    if not payments and not tranches:
        return None
    engine, money = results.table("balance_sheet")[0], results.money
    first = 8  # the row of the first payment
    if tranches:
        payments = [payment for payment in payments if payment["nominal"] or payment["real"]]
    formats = [Format("decimal", 4), money, money, _FACTOR, _FACTOR, money, money]
    body, total, moment = [], 0.0, 0.0
    for n, payment in enumerate(payments, start=first):
        given = [payment[key] for key in ("time", "nominal", "real", "nominal_factor", "real_factor")]
        time, nominal, real, nominal_factor, real_factor = given
        value = nominal * nominal_factor + real * real_factor
        total, moment = total + value, moment + time * value
        cells = [*given, Formula(f"B{n}*D{n}+C{n}*E{n}", value), Formula(f"A{n}*F{n}", time * value)]
        body.append(Row(cells, formats, "cell"))
    if body:
        body.insert(
            0, _header(("Nominal payment", "Indexed payment", "Nominal factor", "Indexed factor"), formats)
        )
    if tranches:
        formats = [formats[0], TEXT, money, money, *formats[4:]]
        body += [GAP] * bool(body)
        body.append(_header(("Tranche", "Payment", "With increases", "Factor"), formats))
    for n, payment in enumerate(tranches, start=first - 1 + len(body)):
        given = [payment[key] for key in ("time", "tranche", "amount", "with_increases", "factor")]
        time, value = payment["time"], payment["amount"] * payment["factor"]
        total, moment = total + value, moment + time * value
        cells = [*given, Formula(f"C{n}*E{n}", value), Formula(f"A{n}*F{n}", time * value)]
        body.append(Row(cells, formats, "cell"))
    last = first - 2 + len(body)
    note = (
        f"Live formulas on the accrued payments below, under {engine['model']}. A factor is today's value of "
        "a payment of 1; indexed payments are in today's money. Duration is the mean time of payment, "
        "weighted by value. Figures agree if they are within one part in a billion."
    )
    if tranches:
        note += " A tranche's payment is before increases, and its factor includes them."
    duration = Formula(f'IF(B4=0,"{MISSING}",SUM(G{first}:G{last})/B4)', moment / total if total else MISSING)
    liabilities = Formula(f"SUM(F{first}:F{last})", total)
    rows = [
        text_row(f"{title}: the liabilities rebuilt", "title"),
        text_row(note, "note"),
        Row(["Figure", "Rebuilt here", "Engine", "Difference", "Agrees"], [TEXT, *[NUMBER] * 4], "header"),
        _check(4, label(Column("Liabilities", money)), liabilities, engine["liabilities"], money),
        _check(5, "Duration (years)", duration, engine["duration"], _SIX),
        GAP,
        *body,
    ]
    # The first header stays in view only if it is the only one.
    return page("Audit", rows, f"A{first - bool(payments and tranches)}", first=20)
