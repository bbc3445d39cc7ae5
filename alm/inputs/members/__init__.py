"""Reading the member file."""

from alm.inputs.members._reader import MemberFile, read_members
from alm.inputs.members._tranches import OWN, SPOUSE, TrancheSource

__all__ = ["OWN", "SPOUSE", "MemberFile", "TrancheSource", "read_members"]
