"""From a study file, and the files that it names, to a Study."""

from alm.study.loading._strategies import follows_inflation
from alm.study.loading._study import load_spec, load_study

__all__ = ["follows_inflation", "load_spec", "load_study"]
