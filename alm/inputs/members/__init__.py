"""Reading the member file."""

from alm.inputs.members._reader import MemberFile, read_members

__all__ = ["MemberFile", "read_members"]
