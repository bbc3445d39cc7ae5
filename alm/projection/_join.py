"""Joining blocks of paths."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Record = TypeVar("Record", bound="DataclassInstance")


def joined(blocks: Sequence[Record]) -> Record:
    """One record from one for each block. Arrays of two or more axes have the paths last, and are joined."""
    changes = {
        item.name: np.concatenate([getattr(block, item.name) for block in blocks], axis=-1)
        for item in fields(blocks[0])
        if isinstance(value := getattr(blocks[0], item.name), np.ndarray) and value.ndim > 1
    }
    return replace(blocks[0], **changes)
