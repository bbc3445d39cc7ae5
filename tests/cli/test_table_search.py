def test_tables_are_listed_as_a_study_names_them(command):
    result = command("tables", "mp-2020", "female")
    assert result.code == 0
    assert [line.split()[0] for line in result.out.splitlines()] == ["Table", "soa:3609"]


def test_no_match_says_so(command):
    assert "No table matches 'zzz'" in command("tables", "zzz").out
    assert command("tables", " ").code == 2
