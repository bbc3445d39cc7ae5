"""Planted personal data reach no output."""

import re
import zipfile

import alm
from tests.studies import write_study

FUND = 'funding_ratio = 1.1\nmembers = "members.csv"\nmortality = "soa:833"'
HEADER = "id,name,sex,birth_date,status,pension\n"
LONE = "QX90417,Plantedname,F,1941-03-17,survivor,73219\n"


def test_a_lone_members_data_appear_nowhere(tmp_path):
    others = "".join(f"QX{j},Plantedname,M,195{j}-06-23,pensioner,{20000 + 1111 * j}\n" for j in range(6))
    (tmp_path / "members.csv").write_text(HEADER + LONE + others)
    results = alm.run(alm.load_study(write_study(tmp_path, fund=FUND, simulation="paths = 20\nyears = 2")))
    results.save(tmp_path)
    with zipfile.ZipFile(tmp_path / "report.xlsx") as workbook:
        texts = [workbook.read(name).decode() for name in workbook.namelist() if name.endswith(".xml")]
    texts += [(tmp_path / name).read_text(encoding="utf-8") for name in ("results.json", "report.html")]
    planted = r"QX90417|Plantedname|1941-03-17|1950-06-23|"
    planted += r"(?<![\w.])(73,?219|136,?665)(\.0)?(?![\w.])|(?<!\d)84\.79178"
    assert [found[0] for text in texts if (found := re.search(planted, text))] == []
    assert results.to_dict()["members"][1] == {
        "status": "survivor",
        "count": 1,
        "pension": None,
        "mean_age": None,
    }
    assert results.members["pension"].isna().all()
    assert 70 < results.members["mean_age"][0] < 76


def test_a_fund_of_a_few_members_is_warned(tmp_path):
    (tmp_path / "members.csv").write_text(HEADER + LONE)
    notes = alm.load_study(write_study(tmp_path, fund=FUND)).notes
    assert [topic for topic, text in notes if "personal data" in text] == ["warning"]
