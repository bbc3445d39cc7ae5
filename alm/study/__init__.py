"""Loading a study, running it and saving its results."""

from typing import TYPE_CHECKING

from alm._lazy import on_first_use

if TYPE_CHECKING:
    from alm.study._back_test import CHANCE, BackTest, back_test
    from alm.study._demo import DEMO_STUDY, write_example
    from alm.study._explain import explain
    from alm.study._past_years import read_past_years
    from alm.study._scenario_export import export_scenarios
    from alm.study._study import Study
    from alm.study.loading import load_study
    from alm.study.results import Results, load_results, write_reports
    from alm.study.running import run
else:  # a worker that only projects needs none of the readers, and no pandas
    __getattr__, __dir__ = on_first_use(
        __name__,
        **dict.fromkeys(("CHANCE", "BackTest", "back_test"), "_back_test"),
        **dict.fromkeys(("DEMO_STUDY", "write_example"), "_demo"),
        explain="_explain",
        read_past_years="_past_years",
        export_scenarios="_scenario_export",
        Study="_study",
        load_study="loading",
        **dict.fromkeys(("Results", "load_results", "write_reports"), "results"),
        run="running",
    )

__all__ = [
    "CHANCE",
    "DEMO_STUDY",
    "BackTest",
    "Results",
    "Study",
    "back_test",
    "explain",
    "export_scenarios",
    "load_results",
    "load_study",
    "read_past_years",
    "run",
    "write_example",
    "write_reports",
]
