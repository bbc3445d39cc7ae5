"""The page, what its scripts need to know of the study, and its results pane."""

from collections.abc import Mapping
from typing import Any

from alm.projection import SavingsAccount
from alm.study.what_if import WhatIf
from alm.web import _controls
from reports.html import templates
from reports.what_if import render_pane, stylesheet


def page(what_if: WhatIf, token: str) -> str:
    template = templates("alm.web").get_template("page.html.j2")
    return template.render(name=what_if.study.name, token=token, stylesheet=stylesheet())


def describe(what_if: WhatIf) -> dict[str, Any]:
    study = what_if.study
    fund, policies = study.fund, {strategy.name: strategy.policy for strategy in study.strategies}
    saver = fund if isinstance(fund, SavingsAccount) else None
    return {
        "name": study.name,
        "file": what_if.path.name,
        "currency": study.currency,
        "paths": study.simulation.paths,
        "year": study.focus_year,
        "saver": saver is not None,
        "age": saver.age if saver else None,
        "assets": [asset.name for asset in study.assets],
        "cash": next((asset.name for asset in study.assets if asset.kind == "cash"), None),
        "bases": [] if isinstance(fund, SavingsAccount) else [basis.name for basis in fund.bases],
        "limits": len(study.limits),
        "policy": what_if.policy(),
        "views": _controls.views(what_if.views()),
        "aims": _controls.aims(study),
        "starts": [
            {
                "keys": keys,
                "levers": _controls.levers(fund, policies[keys["name"]]),
                "hedging": _controls.hedging(fund, policies[keys["name"]]),
            }
            for keys in what_if.starts()
        ],
    }


def view(answer: Mapping[str, Any]) -> str:
    return render_pane(answer)
