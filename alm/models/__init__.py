"""Capital-market models behind one scenario interface."""

from alm.models._anchoring import (
    AnchoredModel,
    anchor,
    known_equity_premiums as known_equity_premiums,
    with_ratios as with_ratios,
)
from alm.models._blocks import (
    BLOCK_PATHS as BLOCK_PATHS,
    Block as Block,
    Stream as Stream,
    available_paths as available_paths,
    available_years as available_years,
    in_pairs as in_pairs,
    name_key as name_key,
    repeats_paths as repeats_paths,
    sample_blocks as sample_blocks,
    split_paths as split_paths,
)
from alm.models._economic_sense import economic_sense
from alm.models._gaussian import covariance_factor as covariance_factor
from alm.models._integrals import psi as psi
from alm.models._interface import (
    MAX_PATHS as MAX_PATHS,
    MAX_YEARS as MAX_YEARS,
    Measure,
    Model,
    Provenance,
    Scenarios,
    ScenarioSource,
    checked_terms as checked_terms,
    curves_kept as curves_kept,
    even_grid as even_grid,
    finite_number as finite_number,
    is_antithetic as is_antithetic,
    log_prices as log_prices,
    whole_number as whole_number,
)
from alm.models._measures import has_pricing_measure as has_pricing_measure
from alm.models._outlook import outlook
from alm.models._registry import (
    KINDS,
    Entry as Entry,
    check_names as check_names,
    is_shipped as is_shipped,
    make_model,
    model_from as model_from,
    model_package as model_package,
    preset_entries as preset_entries,
)
from alm.models._validation import FALSE_ALARM as FALSE_ALARM, FEWEST_PATHS as FEWEST_PATHS, validate

__all__ = [
    "KINDS",
    "AnchoredModel",
    "Measure",
    "Model",
    "Provenance",
    "ScenarioSource",
    "Scenarios",
    "anchor",
    "economic_sense",
    "make_model",
    "outlook",
    "validate",
]
