"""The Society of Actuaries' XTbML files as pymort ships them, parsed but not yet interpreted."""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from liabilities._errors import LiabilityError


@dataclass(frozen=True)
class Part:
    """One of the tables in a file.

    Attributes:
        axes: the axes' names, such as ("Age", "Duration").
        column: the filled cells by their place on the first axis; empty if the cells form a matrix.
    """

    description: str
    axes: tuple[str, ...]
    column: dict[int, float]


@dataclass(frozen=True)
class TableFile:
    """Everything filed under one id. `content` is the Society's class, such as "Annuitant Mortality"."""

    name: str
    content: str
    parts: tuple[Part, ...]


def read_soa_file(id: int) -> TableFile:
    """Parse the file of one id. pymort is located but not imported, which is slow and emits warnings."""
    spec = find_spec("pymort")
    if spec is None or spec.origin is None:
        raise LiabilityError("SOA tables come from the pymort package, which is missing. Install pymort.")
    path = Path(spec.origin).parent / "table_xml" / f"t{id}.xml"
    if not path.is_file():
        raise LiabilityError(f"There is no SOA table {id} in pymort. Look up the id at mort.soa.org.")
    root = fromstring(path.read_bytes())
    return TableFile(
        name=_text(root, "ContentClassification/TableName"),
        content=_text(root, "ContentClassification/ContentType"),
        parts=tuple(_part(table) for table in root.findall("Table")),
    )


def _part(table: Element) -> Part:
    cells = [(cell.attrib["t"], (cell.text or "").strip()) for cell in table.findall("Values/Axis/Y")]
    return Part(
        description=_text(table, "MetaData/TableDescription"),
        axes=tuple(_text(axis, "AxisName") for axis in table.findall("MetaData/AxisDef")),
        column={int(place): float(value) for place, value in cells if value},
    )


def _text(element: Element, path: str) -> str:
    return " ".join(element.findtext(path, "").split())
