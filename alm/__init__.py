"""Asset-liability studies for pension funds.

    import alm

    results = alm.run(alm.load_study("study.toml"))
    results.save("output")

Names are imported on first use, so that the command line starts quickly.
"""

from typing import TYPE_CHECKING

from alm._errors import InputError
from alm._lazy import on_first_use

if TYPE_CHECKING:
    from alm.market import Curve, Market
    from alm.models import anchor, make_model
    from alm.study import Results, Study, load_results, load_study, run
else:
    __getattr__, _ = on_first_use(
        __name__,
        **dict.fromkeys(("Curve", "Market"), "market"),
        **dict.fromkeys(("anchor", "make_model"), "models"),
        **dict.fromkeys(("Results", "Study", "load_results", "load_study", "run"), "study"),
    )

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


def __dir__() -> list[str]:
    return __all__
