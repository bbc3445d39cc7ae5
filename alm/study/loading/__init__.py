"""From a study file, and the files that it names, to a Study."""

from alm.study.loading._strategies import follows_inflation
from alm.study.loading._study import VIEWS, StudySource, load_study

__all__ = ["VIEWS", "StudySource", "follows_inflation", "load_study"]
