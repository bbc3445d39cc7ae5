"""The page, what it is told of the study, and its view of an answer."""

from collections.abc import Mapping
from typing import Any

from markupsafe import escape

from alm.study.what_if import WhatIf
from reports import render_html


def page(what_if: WhatIf, token: str) -> str:
    """The page's HTML."""
    return f"<!doctype html><title>{escape(what_if.study.name)}</title>"


def describe(what_if: WhatIf) -> dict[str, Any]:
    """What an idea can start from."""
    return {"starts": what_if.starts(), "views": what_if.views(), "policy": what_if.policy()}


def view(answer: Mapping[str, Any]) -> str:
    """An answer as HTML."""
    return render_html(answer)
