"""The models as a trustee knows them."""

from collections.abc import Mapping
from typing import Any

from reports.document import word

PLAIN_NAMES = {
    "five-factor": "Market cycles",
    "jump-affine": "Sudden crashes",
    "multivariate-ou": "Linked markets",
    "jarrow-yildirim": "Steady premiums",
    "positive-interest": "Rate floor",
}
_EQUITY_JUMP = 2  # the place of equity's return in the jump-affine model's `nu`


def distinction(kind: str, parameters: Mapping[str, Any], *, anchored: bool) -> str:
    """What sets a model of this kind apart, given its parameters. `anchored`: to the study's curves."""
    match kind:
        case "five-factor" if parameters.get("sigma_x") == 0:
            return "As this study sets it, shares do not tend to recover from a fall. Markets never jump."
        case "five-factor":
            return "After a fall, shares are expected to earn more, which narrows their long-run outcomes."
        case "jump-affine":
            return f"{_jumps(parameters)} Calm and turbulent spells alternate."
        case "multivariate-ou":
            pulls = parameters.get("A") or ()
            linked = any(pull for i, row in enumerate(pulls) for j, pull in enumerate(row) if i != j)
            return "Returns on cash, bonds and shares are drawn back to long-run averages" + (
                ", and a move in one carries over to another." if linked else "."
            )
        case "jarrow-yildirim":
            return "The reward for risk never changes, so shares do not tend to recover from a fall."
        case "positive-interest":
            floor = "a floor, which may lie below zero" if anchored else "a floor"
            return f"Interest rates stay above {floor}, and move more when they are high."
        case "scenario-file":
            return "Its paths come from a file that the study supplies, and were made elsewhere."
    return "It is the study's own model. This report knows its paths, but not how they are made."


def _jumps(parameters: Mapping[str, Any]) -> str:
    chance, sizes = parameters.get("p"), parameters.get("nu")  # p is for one quarter
    if chance is None or sizes is None:
        return "Markets can jump without warning."
    if chance == 0 or not any(sizes):
        return "As this study sets it, there are no crashes."
    years = round(1 / (4 * chance))
    often = f"about once in {word(years)} years" if years > 1 else "in most years"
    return f"{'Shares crash' if sizes[_EQUITY_JUMP] < 0 else 'Markets jump'} without warning, {often}."
