"""What a strategy changes from the current policy: weights, later moves, hedge, borrowing and rules."""

import re

from reports._results import Record, Results
from reports.document import Format, Span, capitalised, counted, listed, quoted, setting
from reports.sections._portfolios import return_and_risk
from reports.wording import (
    glide_in_words,
    policy_rules,
    rebalancing_in_words,
    strategy_rule,
    triggers_in_words,
)

_WHOLE, _TENTHS = Format("percent"), Format("percent", 1)
_UNSEEN = 5e-4  # a share that rounds to 0.0%
_SLIGHT = 0.01  # a change in a hedge ratio that is no decision
_LONG = 170  # characters, beyond which a glide path or trigger is not spelt out


def moves(results: Results, strategy: str, *, brief: bool) -> str:
    """`brief` names fewer moves, and only the subjects of the rules that differ."""
    sentences = [
        _weights(results, strategy, 3 if brief else 6),
        _later(results, strategy, brief),
        _hedge(results, strategy),
        _leverage(results, strategy),
        _rules(results, strategy, brief),
        "" if brief else _expected_return(results, strategy),
    ]
    return " ".join(filter(None, sentences))


def _assets(results: Results) -> Span:
    """Today's, which can differ between the models."""
    if results.savings:
        return Span(*[results.study["savings"]["initial"]] * 2)
    return results.opening("assets") or Span(0.0, 0.0)


def _worth(results: Results, share: float) -> str:
    low, high = _assets(results)
    return results.money(Span(share * low, share * high))


def _mix(results: Results, strategy: str) -> dict[str, float]:
    return {
        row["asset"]: results.row("weights", strategy=strategy, asset=row["asset"]).get("weight") or 0.0
        for row in results.table("assets")
    }


def _weights(results: Results, strategy: str, most: int) -> str:
    """The largest moves, among them the largest each way."""
    old, new, assets = _mix(results, results.current), _mix(results, strategy), _assets(results).high
    gaps = {asset: new[asset] - old[asset] for asset in old if abs(new[asset] - old[asset]) >= _UNSEEN}
    if not gaps:
        return "Keep today's weights."
    ends = max(gaps, key=gaps.__getitem__), min(gaps, key=gaps.__getitem__)
    shown = sorted(gaps, key=lambda asset: (asset not in ends, -abs(gaps[asset])))[:most]

    def move(asset: str) -> str:
        share = _WHOLE if abs(gaps[asset]) >= 2 * _SLIGHT else _TENTHS
        amount = f" ({_worth(results, abs(gaps[asset]))})" if assets else ""
        return f"{asset} from {share(old[asset])} to {share(new[asset])}{amount}"

    ways = {"raise": [a for a in shown if gaps[a] > 0], "cut": [a for a in shown if gaps[a] < 0]}
    parts = [f"{verb} {listed([move(asset) for asset in names])}" for verb, names in ways.items() if names]
    if len(gaps) > most:
        parts.append(f"make {counted(len(gaps) - most, 'other move')}")
    return f"{capitalised('; '.join(parts))}."


def _later(results: Results, strategy: str, brief: bool) -> str:
    """The glide path or triggers, and the rebalancing, where they differ from the current policy's."""
    if results.row("strategies", strategy=strategy)["kind"] == "rule":
        return "After that it follows the study's own rule."
    names, room = (results.current, strategy), _LONG * (1 if brief else 2)
    if not (facts := results.study.get("strategies")):  # results that predate them
        before, after = (strategy_rule(results, name) for name in names)
        return "" if before == after else after if len(after) <= room else "It invests by another rule."
    old, new = (facts[name] for name in names)
    sentences = []
    if any(old[key] != new[key] for key in ("glide", "triggers", "reversible")):
        sentences.append(_path(old, new, room))
    if old["kind"] == "rule" or any(old[key] != new[key] for key in ("every", "band")):
        sentences.append(rebalancing_in_words(new["every"], new["band"]))
    return " ".join(sentences)


def _path(old: Record, new: Record, room: int) -> str:
    """In full if that takes no more than `room` characters."""
    if new["glide"]:
        text, short = (
            glide_in_words(new["glide"]),
            f"follows a glide path to year {new['glide'][-1]['year']:g}.",
        )
    elif new["triggers"]:
        levels = [
            setting(each["level"]) + (f" on the {quoted(each['basis'])} basis" if each["basis"] else "")
            for each in new["triggers"]
        ]
        text = triggers_in_words(new["triggers"], new["reversible"])
        short = f"switches when the funding ratio reaches {listed(levels)}."
    else:
        return f"Drop the {'glide path' if old['glide'] else 'de-risking triggers'}."
    return f"The mix then {text[0].lower() + text[1:] if len(text) <= room else short}"


def _hedge(results: Results, strategy: str) -> str:
    """The ratios reached on the first day, which collateral can hold below their targets."""
    names = results.current, strategy
    before, after = (results.row("hedges", strategy=name) for name in names)
    bases = [
        f"the {quoted(row['basis'])} basis" if row.get("basis") else "the liabilities' market value"
        for row in (before, after)
    ]
    same = bases[0] == bases[1]
    parts: list[str] = []
    for risk, key in (("interest", "ratio"), ("inflation", "inflation")):
        old, new = (results.over_models(name, f"{risk}_hedge_ratio_mean", 0) for name in names)
        if old is None or new is None:
            continue
        target = after.get(key)
        if not same or target != before.get(key) or abs(new.low - old.low) >= _SLIGHT:
            start = _ratio(old) + ("" if same else f" on {bases[0]}")
            short = target is not None and abs(target - new.low) >= _SLIGHT
            aim = f" (the target is {setting(target)})" if target is not None and short else ""
            parts.append(f"the {risk} hedge {'' if parts else 'goes '}from {start} to {_ratio(new)}{aim}")
    return f"{capitalised(listed(parts))}, on {bases[1]}." if parts else ""


def _ratio(ends: Span) -> str:
    return _WHOLE(ends).replace("% to ", "\N{EN DASH}")


def borrowed(results: Results, strategy: str) -> float:
    """As a share of the assets."""
    mix = _mix(results, strategy)
    return -sum(min(mix[row["asset"]], 0.0) for row in results.table("assets") if row["kind"] == "cash")


def _leverage(results: Results, strategy: str) -> str:
    names, money, assets = (results.current, strategy), results.money, _assets(results).high
    sizes = {}
    for noun, metric in (("overlay", "overlay_mean"), ("inflation swaps", "inflation_swaps_mean")):
        ends = [results.over_models(name, metric, 0) for name in names]
        sizes[noun] = [
            ""
            if end is None or max(map(abs, end)) <= _UNSEEN * assets
            else f"{money(Span(-end.high, -end.low))}, sold short"
            if end.high < 0
            else money(end)
            for end in ends
        ]
    sizes["borrowing"] = [
        ""
        if share < _UNSEEN
        else f"{_TENTHS(share)} of assets" + f", or {_worth(results, share)}" * bool(assets)
        for share in (borrowed(results, name) for name in names)
    ]
    parts = [
        (f"{'an ' * (noun == 'overlay')}{noun} of {new}" if new else f"no {noun}")
        + f" (now {old})" * bool(old)
        for noun, (old, new) in sizes.items()
        if old != new
    ]
    text = f"That takes {listed(parts)}." if parts else ""
    swaps = results.over_models(strategy, "inflation_swaps_mean", 0)
    if "inflation swaps of" in text and swaps is not None and swaps.high < 0:
        text += " Swaps are sold because the other holdings would hedge more inflation than that."
    return text


def _expected_return(results: Results, strategy: str) -> str:
    old, new = (return_and_risk(results, name)[0] for name in (results.current, strategy))
    if old is None or new is None or _TENTHS(old) == _TENTHS(new):
        return ""
    return f"The expected return is {_TENTHS(new)} a year, against {_TENTHS(old)} now."


def _rules(results: Results, strategy: str, brief: bool) -> str:
    """Of each rule that differs, the sentences that do."""
    changed, current = {}, policy_rules(results, results.current)
    for lever, text in policy_rules(results, strategy).items():
        if text != (old := current.get(lever, "")):
            changed[lever] = " ".join(part for part in re.split(r"(?<=\.) ", text) if part not in old) or text
    if not changed:
        return ""
    if brief and sum(map(len, changed.values())) > _LONG:
        return f"Change the rule{'s' * (len(changed) > 1)} on {listed(list(changed))}."
    return " ".join(f"New rule on {lever}: {new[0].lower()}{new[1:]}" for lever, new in changed.items())
