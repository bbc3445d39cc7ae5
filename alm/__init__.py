"""Asset-liability studies for pension funds.

    import alm

    results = alm.run(alm.load_study("study.toml"))
    results.save("output")

Names are imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from alm._errors import InputError

if TYPE_CHECKING:
    from alm.market import Curve, Market
    from alm.models import anchor, make_model
    from alm.study import Results, Study, load_results, load_study, run

_HOMES = {
    "Curve": "alm.market",
    "Market": "alm.market",
    "anchor": "alm.models",
    "make_model": "alm.models",
    "Results": "alm.study",
    "Study": "alm.study",
    "load_results": "alm.study",
    "load_study": "alm.study",
    "run": "alm.study",
}

__all__ = [
    "Curve",
    "InputError",
    "Market",
    "Results",
    "Study",
    "anchor",
    "load_results",
    "load_study",
    "make_model",
    "run",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'alm' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
