"""Loading a study, running it and saving its results."""

from alm.study._check import explain
from alm.study._demo import DEMO_STUDY, write_example
from alm.study._export import export_scenarios
from alm.study._load import load_study
from alm.study._results import Results, load_results, write_reports
from alm.study._run import run
from alm.study._study import Study

__all__ = [
    "DEMO_STUDY",
    "Results",
    "Study",
    "explain",
    "export_scenarios",
    "load_results",
    "load_study",
    "run",
    "write_example",
    "write_reports",
]
