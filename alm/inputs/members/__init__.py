"""Reading the member file."""

from alm.inputs.members._annuitants import read_annuitants
from alm.inputs.members._reader import read_members
from alm.inputs.members._settings import MemberFile
from alm.inputs.members._tranches import OWN, SPOUSE, TrancheSource

__all__ = ["OWN", "SPOUSE", "MemberFile", "TrancheSource", "read_annuitants", "read_members"]
