"""The SHA-256 of each file read, by which a run or a fit can be repeated."""

import hashlib
from pathlib import Path


def record_fingerprint(hashes: dict[str, str], name: str, path: Path) -> None:
    """Add the file's hash under `name`. Another file of that name is kept beside the first."""
    with path.open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    while hashes.setdefault(name, digest) != digest:
        name += " (another)"
