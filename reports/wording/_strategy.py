"""A strategy in sentences, from its entry in the study's `strategies`."""

from collections.abc import Callable, Mapping, Sequence

from reports._results import Record
from reports.wording._amounts import percent, period

_RATIOS = {"hedge", "inflation"}
_MOVES = {"glide": "glide path", "derisk": "de-risking trigger"}


def strategy_in_words(strategy: Record, currency: str, model_name: Callable[[str], str] = str) -> str:
    """How it invests."""
    split = ", ".join(f"{name} {share:g}" for name, share in (strategy["split"] or {}).items())
    plain = {
        "factor-mix": f"A fixed mix that aims to split its risk as {split}.",
        "fixed-mix": "A fixed mix.",
        "rule": "The user's own rule.",
    }
    sentences = [
        plain.get(strategy["kind"]),
        strategy["aim"] and _aim(strategy["aim"], currency, model_name),
        strategy["glide"] and glide_in_words(strategy["glide"]),
        strategy["triggers"] and triggers_in_words(strategy["triggers"], strategy["reversible"]),
        strategy["kind"] != "rule" and rebalancing_in_words(strategy["every"], strategy["band"]),
        strategy["hedge"] and _hedge(strategy["hedge"]),
    ]
    return " ".join(text for text in sentences if text)


def mix_in_words(mix: Mapping[str, float]) -> str:
    return ", ".join(f"{100 * weight:.4g}% {asset}" for asset, weight in mix.items() if weight)


def glide_in_words(stages: Sequence[Record]) -> str:
    words = "; ".join(
        f"{mix_in_words(stage['mix'])} by year {stage['year']:g}"
        + ("" if stage["age"] is None else f", at age {stage['age']:g}")
        for stage in stages
    )
    return f"Moves in straight lines to {words}."


def triggers_in_words(triggers: Sequence[Record], reversible: bool) -> str:
    several = len({trigger["basis"] for trigger in triggers}) > 1
    stages = "; ".join(
        f"to {mix_in_words(trigger['mix'])} at {percent(trigger['level'])}"
        + (
            f" on the {trigger['basis']} basis"
            if trigger["basis"]
            else " on the fund's own measure" * several
        )
        for trigger in triggers
    )
    order = "The last of these that is reached sets the mix. " * several
    back = "It switches back if the ratio falls." if reversible else "It never switches back."
    return f"Switches as the funding ratio rises: {stages}. {order}{back}"


def _hedge(hedge: Record) -> str:
    holds = hedge["asset"] or "the liabilities' own cash flows"
    swaps, collateral = hedge["inflation"] is not None, hedge["collateral"]
    text = f"An overlay in {holds}, funded with cash, {'aims to bring' if collateral else 'brings'}"
    text += f" the {'interest ' * swaps}hedge ratio to {percent(hedge['ratio'])}"
    if swaps:
        text += f" and, with inflation swaps, the inflation hedge ratio to {percent(hedge['inflation'])}"
    basis = f"the {hedge['basis']} basis" if hedge["basis"] else "the liabilities' market value"
    text += f", measured on {basis}."
    if collateral:
        text += (
            f" It is cut back whenever a {100 * hedge['buffer']:g}-point rise in rates would cost it more "
            f"than its collateral ({', '.join(collateral)}) would then be worth."
        )
    return text


def rebalancing_in_words(every: float | None, band: float) -> str:
    if every is None:
        return "It is bought and held."
    when = "at every step"
    if every:
        gap = period(every) if every >= 1 else period(round(12 * every, 4), "month")
        when = f"every {gap.removeprefix('1 ')}"
    if band:
        return f"It is reviewed {when}, and restored if a weight is over {period(100 * band, 'point')} off."
    return f"It is rebalanced {when}."


def _aim(aim: Record, currency: str, model_name: Callable[[str], str]) -> str:
    outcome, vary = aim["outcome"].replace("_", " "), set(aim["vary"])
    tail = f"the worst {100 * (1 - aim['level']):.3g}% of paths"
    goal = {
        "min-cvar": f"the highest mean {outcome} in {tail}",
        "min-variance": f"the lowest variance of the {outcome}",
        "max-mean": f"the highest mean {outcome}",
        "max-median": f"the highest median {outcome}",
        "min-contributions": "the lowest mean present value of contributions to date in "
        + tail.replace("worst", "costliest"),
    }[aim["objective"]]
    chosen = "factor split" if aim["over_factors"] else "mix" if vary - _RATIOS else "fixed mix"
    moves = [words for name, words in _MOVES.items() if name in vary]
    ratios = f"hedge ratio{'s' * ('inflation' in vary)}" * ("hedge" in vary)
    free = " and ".join(filter(None, [chosen, ratios, " or ".join(moves)]))
    text = f"The {free} with {goal} in year {aim['year']}"
    if aim["models"] > 1:
        text += f", under {model_name(aim['model']) if aim['model'] else 'the least favourable model'}"
    if given := _given(aim, tail, currency):
        text += f", given {' and '.join(given)}"
    paths = " to ".join(f"{count:,}" for count in dict.fromkeys(aim["paths"]))
    return f"{text}. It is fitted on {paths} paths of its own, and reported on others."


def _given(aim: Record, tail: str, currency: str) -> list[str]:
    def level(value: float) -> str:
        return f"{currency} {value:,.10g}".lstrip() if aim["in_money"] else percent(value)

    constraints = (
        ("min_mean", "a mean of at least", level),
        ("min_tail", f"a mean in {tail} of at least", level),
        ("max_volatility", "a volatility of at most", percent),
        ("max_leverage", "gross holdings of at most", percent),
        ("max_turnover", "a turnover of at most", percent),
    )
    return [
        *[f"the board's limits{' in every model' * (aim['models'] > 1)}"] * aim["limits"],
        *(f"{words} {shown(aim[key])}" for key, words, shown in constraints if aim[key] is not None),
        *(f"{percent(low)} to {percent(high)} in {name}" for name, low, high in aim["ranges"]),
    ]
