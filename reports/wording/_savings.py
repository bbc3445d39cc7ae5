"""A savings account in sentences, from the `terms` of the study's `savings`."""

from reports._results import Record
from reports.wording._amounts import money, percent, total


def account_in_words(account: Record, currency: str) -> dict[str, str]:
    """A sentence or two for each of the account's terms."""
    salary, retirement = account["salary"], account["retirement"]
    words = {
        "opening wealth": f"The account holds {money(account['initial'], currency)} today.",
        "deposits": _deposits(account, currency),
        "fees": _fees(account["fees"], currency),
    }
    if salary is not None and not account["years"]:
        words["salary"] = f"The last salary was {money(salary['first'], currency)} in today's prices."
    elif salary is not None:
        words["salary"] = (
            f"The salary is {money(salary['first'], currency)} in the first year and, in today's prices, "
            f"{money(round(salary['last']), currency)} in the last."
        )
    if retirement is None:
        return words
    words["retirement"] = _retiring(retirement)
    words["income"] = _annuity(retirement) if retirement["annuity"] else _drawdown(retirement, currency)
    if retirement["state_pension"]:
        words["state pension"] = (
            f"From age {retirement['state_pension_age']:g}, income includes a state "
            f"pension of {money(retirement['state_pension'], currency)} a year in today's prices."
        )
    if retirement["target"] is not None:
        target = money(round(retirement["target"]), currency)
        words["target"] = f"The target is an income of {target} a year in today's prices."
    return words


def _deposits(account: Record, currency: str) -> str:
    if not account["deposit"]:
        return "There are no deposits."
    first = f"{money(account['first_deposit'], currency)} in the first year"
    text = f"Deposits are {first} and {_rise(account['increase'])}."
    if account["salary"] is not None and account["offset"]:
        text = (
            f"Deposits are {percent(account['deposit'] / account['salary']['first'])} of the salary above "
            f"{money(account['offset'], currency)} in today's prices, which is {first}."
        )
    return f"{text} They are made at the start of each step, until year {account['years']}."


def _retiring(retirement: Record) -> str:
    year, today, asked = retirement["year"], retirement["age_today"], retirement["age_asked"]
    saver = f"The saver is {today:g} and"
    if not year and asked is not None and asked <= today:
        return f"{saver} has retired already."
    when = f"in year {year}, aged {today + year:g}" if year else "today"
    if asked is not None and abs(asked - today - year) > 1e-6:
        when += f": retirement at {asked:g} is moved to the nearest whole year from the valuation date"
    return f"{saver} retires {when}." + " Every figure assumes that the saver lives until then." * bool(year)


def _rise(increase: Record) -> str:
    """Completes "Deposits ..."."""
    rate = increase["rate"]
    size = percent(abs(rate))
    if increase["linked"]:
        return "follow prices" + f", {'plus' if rate > 0 else 'less'} {size} a year" * bool(rate)
    return f"{'rise' if rate > 0 else 'fall'} by {size} a year" if rate else "stay level"


def _fees(fees: Record, currency: str) -> str:
    parts = total(
        fees["assets"] and f"{percent(fees['assets'])} of the balance a year",
        fees["deposits"] and f"{percent(fees['deposits'])} of each deposit",
        fees["fixed"] and f"{money(fees['fixed'], currency)} a year in today's prices",
    )
    if not any(fees.values()):
        return "The account charges no fees, beyond any costs of its investments."
    return f"Fees are {parts}."


def _annuity(retirement: Record) -> str:
    annuity = retirement["annuity"]
    often = "once" if annuity["frequency"] == 1 else f"{annuity['frequency']} times"
    when = f"{often} a year, in {'arrears' if annuity['arrears'] else 'advance'}"
    loading, rise = percent(annuity["loading"]), _rise(annuity["increase"])
    if annuity["variable"]:
        return (
            f"The wealth buys a variable annuity, with a loading of {loading}. It stays "
            "invested, and gains a share of the wealth of those who die. Each year the income is reset "
            f"to the wealth over the value, on that day's interest rates, of payments for life that {rise}. "
            f"They come {when}."
        )
    return (
        f"All the wealth buys a life annuity, priced on that day's interest rates with a loading of "
        f"{loading}. Payments come {when}, and {rise}."
    )


def _drawdown(retirement: Record, currency: str) -> str:
    drawdown = retirement["drawdown"]
    first = (
        f"{percent(drawdown['share'])} of the wealth {'at retirement' if retirement['year'] else 'today'}"
        if drawdown["share"]
        else f"{money(drawdown['income'], currency)} in today's prices"
    )
    return (
        f"The wealth stays invested. Withdrawals are {first} in the first year and "
        f"{_rise(drawdown['increase'])}, while the money lasts."
    )
