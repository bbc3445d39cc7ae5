"""Loading a study, running it and saving its results."""

from alm.study._back_test import CHANCE, BackTest, back_test
from alm.study._demo import DEMO_STUDY, write_example
from alm.study._explain import explain
from alm.study._past_years import read_past_years
from alm.study._scenario_export import export_scenarios
from alm.study._study import Study
from alm.study.loading import load_study
from alm.study.results import Results, load_results, write_reports
from alm.study.running import run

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
