"""The result tables that need no paths, and saving and loading them all."""

from alm.study.results._asset_classes import class_tables, class_warnings, residual_notes
from alm.study.results._hedges import first_day_metrics, hedge_tables, hedge_warnings
from alm.study.results._holdings import describe_strategies, first_holdings
from alm.study.results._inputs import describe_inputs, run_facts, study_facts
from alm.study.results._limits_and_stresses import check_limits, stress_moves, stress_tests
from alm.study.results._omissions import find_omissions, omission_notes, omission_table
from alm.study.results._results import Results, import_reports, load_results, save_results, write_reports
from alm.study.results._sense import funding_ratio_warnings

__all__ = [
    "Results",
    "check_limits",
    "class_tables",
    "class_warnings",
    "describe_inputs",
    "describe_strategies",
    "find_omissions",
    "first_day_metrics",
    "first_holdings",
    "funding_ratio_warnings",
    "hedge_tables",
    "hedge_warnings",
    "import_reports",
    "load_results",
    "omission_notes",
    "omission_table",
    "residual_notes",
    "run_facts",
    "save_results",
    "stress_moves",
    "stress_tests",
    "study_facts",
    "write_reports",
]
