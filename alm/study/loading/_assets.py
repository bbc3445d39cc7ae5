"""From the study's [assets] to assets."""

from collections.abc import Iterable

from alm._errors import InputError, suggest
from alm.inputs.schema import StudyFile
from alm.projection import Asset


def load_assets(spec: StudyFile) -> tuple[Asset, ...]:
    """In the order given."""
    step = 1 / spec.simulation.steps_per_year
    assets = []
    for name, section in spec.assets.items():
        if section.maturity is not None and section.maturity < step:
            raise InputError(
                f"assets.{name}.maturity is {section.maturity:g}, shorter than the step of {step:g} years. "
                "Lengthen it, raise simulation.steps_per_year, or hold cash."
            )
        check_assets(f"assets.{name}.blend", section.blend, spec)
        for part in section.blend:
            if (kind := spec.assets[part].kind) in ("custom", "liability-match"):
                raise InputError(
                    f"assets.{name}.blend names '{part}', of kind {kind}. Blend only cash, equity and bonds."
                )
        charges = section.model_dump(include={"premium", "volatility", "cost", "fee"})
        assets.append(
            Asset(name, section.kind, section.maturity or 0.0, tuple(section.blend.items()), **charges)
        )
    return tuple(assets)


def check_assets(key: str, names: Iterable[str], spec: StudyFile) -> None:
    """Refuse a name under `key` that is not in [assets]."""
    for name in names:
        if name not in spec.assets:
            raise InputError(f"{key} names '{name}', which is not in [assets]. {suggest(name, spec.assets)}")
