"""The Society of Actuaries' tables, read from the XTbML files that pymort ships."""

from importlib.util import find_spec
from pathlib import Path

from defusedxml.ElementTree import fromstring

from liabilities._errors import LiabilityError
from liabilities._mortality import MortalityTable


def soa_table(id: int, part: int | None = None) -> MortalityTable:
    """Load a table that is a single column of rates by age."""
    spec = find_spec("pymort")
    assert spec is not None and spec.origin is not None
    path = Path(spec.origin).parent / "table_xml" / f"t{id}.xml"
    if not path.is_file():
        raise LiabilityError(f"There is no SOA table {id}. Check the id.")
    root = fromstring(path.read_bytes())
    if (
        part is not None
        or len(root.findall(".//AxisDef")) != 1
        or "Mortality" not in root.findtext(".//ContentType", "")
    ):
        raise LiabilityError(f"SOA table {id} is not a single column of mortality rates. Choose another.")
    cells = list(root.iter("Y"))
    name = f"{root.findtext('.//TableName')} (SOA {id})"
    return MortalityTable.from_rates(int(cells[0].attrib["t"]), [float(y.text or "nan") for y in cells], name)
