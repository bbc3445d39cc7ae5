"""Judges each strategy against the current policy, claiming nothing that lies within sampling error."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from reports._results import Estimate, Results
from reports.document import CHANCE, PERCENT, Format, capitalised, listed, word

STANDARD_ERRORS = 2
_ROUNDING = 1e-9


class Change(Enum):
    HIGHER = "higher"
    LOWER = "lower"
    CLOSE = "too close to call"
    SAME = "unchanged"
    UNKNOWN = "not measurable"


class Outcome(Enum):
    """A strategy's changes in one model, taken together."""

    GAIN = "a gain with no clear loss"
    TRADE_OFF = "a trade-off"
    LOSS = "a loss with no clear gain"
    CLOSE = "too close to call"
    SAME = "no different"
    UNKNOWN = "not measurable"
    UNLIKE = "not like for like"


@dataclass(frozen=True)
class Measure:
    """A metric on which strategies are compared: `label` heads a column and `noun` stands in a sentence.

    scale: its usual size, against which a difference is told from rounding.
    in_money: for a ratio, the metric that is its counterpart in money, and a noun for that.
    """

    metric: str
    label: str
    noun: str
    format: Format
    better: Change
    scale: float = 1.0
    in_money: tuple[str, str] | None = None


@dataclass(frozen=True)
class Measures:
    """The three measures of a study. `net` says that the ratios are net funding ratios."""

    median: Measure
    bad_case: Measure
    risk: Measure
    net: bool = False

    @property
    def all(self) -> tuple[Measure, ...]:
        return self.median, self.bad_case, self.risk


def choose_measures(results: Results) -> Measures:
    """Net ratios where they differ from plain ones, and a risk that a fund in deficit can still change."""
    net = any(
        abs(net_value - plain) > _ROUNDING
        for model in results.models
        for strategy in results.strategies
        for name in ("funding_ratio_p50", "funding_ratio_cvar5")
        if (plain := results.at_focus(model, strategy, name)) is not None
        and (net_value := results.at_focus(model, strategy, f"net_{name}")) is not None
    )
    prefix, ratio = ("net_", "net funding ratio") if net else ("", "funding ratio")
    opening = results.opening("funding_ratio")
    if opening is not None and opening.low < 1 - _ROUNDING:
        metric, risk = "underfunding_probability", f"chance of a deficit in year {results.focus_year}"
    else:
        metric, risk = "ever_underfunded_probability", f"chance of a deficit by year {results.focus_year}"
    surplus = "net surplus" if net else "surplus"
    money: list[tuple[str, str] | None] = [("net_surplus_p50", surplus), ("net_surplus_cvar5", surplus)]
    if results.over_models(results.current, "net_surplus_p50") is None:  # results that predate it
        money = [None, None] if net else [("surplus_p50", surplus), ("surplus_p5", "5th-percentile surplus")]
    ratios = (PERCENT, Change.HIGHER, 1.0)
    return Measures(
        Measure(f"{prefix}funding_ratio_p50", f"Median {ratio}", "median", *ratios, money[0]),
        Measure(f"{prefix}funding_ratio_cvar5", f"Bad-case {ratio}", "bad case", *ratios, money[1]),
        Measure(metric, capitalised(risk), "chance of a deficit", CHANCE, Change.LOWER),
        net,
    )


def side_effects(results: Results) -> list[Measure]:
    """What a change of strategy means for the sponsor and the members."""
    assets = results.opening("assets")
    scale = (assets and assets.high) or 1.0
    paid = (
        "Average contributions",
        "average present value of contributions",
        results.money,
        Change.LOWER,
        scale,
    )
    power = ("Median purchasing power", "median purchasing power", PERCENT, Change.HIGHER)
    measures = [
        Measure("contributions_pv_mean", *paid),
        Measure("ruin_probability", "Chance of ruin", "chance that money runs out", CHANCE, Change.LOWER),
        Measure("ever_cut_probability", "Chance of a cut", "chance of a pension cut", CHANCE, Change.LOWER),
        Measure("purchasing_power_p50", *power),
    ]
    return [measure for measure in measures if results.over_models(results.current, measure.metric)]


def judge(difference: Estimate, scale: float) -> Change:
    value, error = (None if figure is None else figure / scale for figure in difference)
    if value is not None and abs(value) <= _ROUNDING and (error or 0.0) <= _ROUNDING:
        return Change.SAME
    if value is None or error is None:
        return Change.UNKNOWN
    if abs(value) <= max(STANDARD_ERRORS * error, _ROUNDING):
        return Change.CLOSE
    return Change.HIGHER if value > 0 else Change.LOWER


def changes(results: Results, strategy: str, measure: Measure) -> list[Change]:
    """The change from the current policy in each model."""
    return [
        judge(results.difference(model, strategy, measure.metric), measure.scale) for model in results.models
    ]


def outcome(results: Results, model: str, strategy: str, measures: Measures) -> Outcome:
    if results.unlike(strategy):
        return Outcome.UNLIKE
    found = [(judge(results.difference(model, strategy, m.metric), m.scale), m.better) for m in measures.all]
    clear = {change is better for change, better in found if change in (Change.HIGHER, Change.LOWER)}
    if clear:
        return Outcome.TRADE_OFF if len(clear) == 2 else Outcome.GAIN if True in clear else Outcome.LOSS
    kinds = {change for change, _ in found}
    if Change.CLOSE in kinds:
        return Outcome.CLOSE
    return Outcome.SAME if kinds == {Change.SAME} else Outcome.UNKNOWN


def outcomes(results: Results, strategy: str, measures: Measures) -> list[Outcome]:
    return [outcome(results, model, strategy, measures) for model in results.models]


def tally(results: Results, found: Sequence[Outcome]) -> str:
    """'a trade-off in all five models', or 'a trade-off in three models and too close to call in two'."""
    counts = Counter(str(item.value) for item in found).most_common()
    if len(counts) == 1:
        return counts[0][0] + results.every_model
    parts = [f"{what} in {word(count)}" for what, count in counts]
    parts[0] += " model" if counts[0][1] == 1 else " models"
    return listed(parts)
