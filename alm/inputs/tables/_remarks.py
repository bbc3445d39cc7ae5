"""Columns of comments, in layouts where every other column holds rates."""

import re

from alm.inputs.tables import plain_name


def is_remarks(header: str) -> bool:
    """Whether a header announces prose."""
    return bool(re.fullmatch(r"(remark|note|footnote|comment|source|description)s?", plain_name(header)))
