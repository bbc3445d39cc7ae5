"""Whether a model can be drawn under the pricing measure, Q."""

from alm._errors import InputError
from alm.models._anchoring import AnchoredModel
from alm.models._blocks import available_paths
from alm.models._interface import Model, ScenarioSource


def has_pricing_measure(source: ScenarioSource) -> bool:
    """Stored paths have none, and our models say. A user's own has none if it refuses the smallest draw."""
    model = source.model if isinstance(source, AnchoredModel) else source
    if isinstance(model, Model):
        return model.has_pricing_measure
    if available_paths(model) is not None:
        return False
    try:
        model.simulate(paths=2, years=1, steps_per_year=1, seed=0, measure="Q")
    except InputError:
        return False
    return True
