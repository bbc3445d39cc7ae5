"""Quick answers to "what if?": further strategies and other views, on a study that stays loaded."""

from alm.study.what_if._optimising import Cancelled
from alm.study.what_if._what_if import WhatIf

__all__ = ["Cancelled", "WhatIf"]
