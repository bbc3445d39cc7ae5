import json
import re
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed

import pytest

import alm
from alm.study.running import entry_text
from alm.study.what_if import WhatIf
from alm.web._open_study import MOST_WAITING
from alm.web._refusals import Refusal
from tests.studies import write_study
from tests.web.serving import MIX, SMALL, application


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with application(write_study(tmp_path_factory.mktemp("served"), simulation=SMALL)) as served:
        yield served


@pytest.mark.parametrize(
    "wrong",
    [
        {"token": None},
        {"token": "secre"},
        {"token": "sécret"},
        {"headers": {"Host": "example.org:8123"}},
        {"headers": {"Host": "127.0.0.1:8124"}},
        {"headers": {"Host": "localhost.example.org:8123"}},
        {"headers": {"Origin": "http://example.org"}},
        {"headers": {"Origin": "http://127.0.0.1:8124"}},
        {"headers": {"Origin": "null"}},
    ],
)
def test_every_route_refuses_a_stranger(served, wrong):
    routes = [(re.sub("<.*?>", "x", r.rule), "POST" in r.methods) for r in served.app.url_map.iter_rules()]
    assert len(routes) >= 11
    for address, posts in [*routes, ("/nowhere", False)]:
        response = served.ask(address, {} if posts else None, **wrong)
        assert response.status_code == 403, address
        assert "secret" not in response.text


@pytest.mark.parametrize("host", ["127.0.0.1:8123", "localhost:8123"])
def test_the_page_itself_is_admitted(served, host):
    assert served.ask("/api/study", headers={"Host": host, "Origin": f"http://{host}"}).status_code == 200


@pytest.mark.parametrize(("address", "token"), [("/", "secret"), ("/nowhere", "secret"), ("/", None)])
def test_every_response_has_the_protective_headers(served, address, token):
    headers = served.ask(address, token=token).headers
    assert "default-src 'none'; script-src 'self';" in headers["Content-Security-Policy"]
    named = ("X-Content-Type-Options", "Referrer-Policy", "Cache-Control")
    assert [headers[name] for name in named] == ["nosniff", "no-referrer", "no-store"]


@pytest.mark.parametrize("name", ["../_routes.py", "..%2F_routes.py", "..%5C_routes.py", "study.toml", "%00"])
def test_only_the_pages_own_files_are_static(served, name):
    assert served.ask(f"/static/{name}").status_code == 404


def test_scripts_and_styles_have_their_types(served):
    types = [served.ask(f"/static/{name}").mimetype for name in ("main.js", "page.css")]
    assert types == ["text/javascript", "text/css"]


def test_a_file_broken_meanwhile_is_explained_in_plain_text_until_it_is_mended(tmp_path):
    with application(path := write_study(tmp_path, simulation=SMALL)) as served:
        whole = path.read_text()
        path.write_text(whole.replace("equity = 0.5", "equity = 0.4"))
        response = served.ask("/", headers={"Accept": "text/html,*/*;q=0.8"})
        assert (response.status_code, response.mimetype) == (422, "text/plain")
        assert "The weights total 90%" in response.text
        path.write_text(whole.replace("Test fund", "Mended fund"))
        assert "Mended fund" in served.ask("/").text


def test_a_request_cannot_name_a_file(served):
    curve = served.path.with_name("other.csv")
    curve.write_text("term,rate\n1,0.05\n30,0.05\n")
    response = served.ask("/api/what-if", {"strategy": MIX, "market": {"nominal": {"file": curve.name}}})
    assert response.status_code == 422
    assert response.json["field"].startswith("market")


@pytest.mark.parametrize(
    ("body", "words", "field"),
    [
        (b"weights = 1", "not JSON", None),
        (b'{"strategy": "\xff"}', "not JSON", None),
        (b"[]", "JSON object", None),
        (b"", "strategy is missing", "strategy"),
        pytest.param(b"[" * 50_000, "nested too deeply", None, id="deep"),
        pytest.param(b'{"strategy": ' + b"9" * 5000 + b"}", "too large", None, id="long"),
        (b'{"strategy": {}, "strategy": {}}', "given twice", None),
        (b'{"strategy": {"weights": {"equity": 1e999}}}', "finite", "weights.equity"),
        ({"strategy": [MIX]}, "should be an object", "strategy"),
        ({"strategy": MIX, "market": 3}, "should be an object", "market"),
        ({"strategy": MIX, "markt": {}}, "Did you mean 'market'?", "markt"),
        ({"strategy": {"weights": {"equity": float("nan")}}}, "finite", "weights.equity"),
        ({"strategy": {"weights": {"equity": 10**30}}}, "too large", "weights.equity"),
        ({"strategy": {"weights": {"equity": 1e300}}}, "too large", "weights.equity"),
        ({"strategy": {"weights": {"\ud800": 1}}}, "lone surrogate", "weights"),
        ({"strategy": MIX | {"name": "\udfff"}}, "lone surrogate", "name"),
        ({"strategy": MIX | {"name": "x" * 2000}}, "2,000 characters", "name"),
        ({"strategy": MIX | {"glide": [{}] * 600}}, "600 entries", "glide"),
        ({"strategy": {"a": json.loads("[" * 12 + "]" * 12)}}, "too deeply", "a" + "[1]" * 10),
        ({"strategy": MIX, "market": {"inflation": 2}}, "Write it as a decimal", "market.inflation"),
        ({"strategy": MIX, "market": {"inflation": "2%"}}, "should be a number", "market.inflation"),
        ({"strategy": {"optimize": {"objective": "max-mean", "paths": 10**6}}}, "20,000", "optimize.paths"),
    ],
)
def test_a_bad_request_gets_its_cause_and_its_field(served, body, words, field):
    response = served.ask("/api/what-if", body)
    assert (response.status_code, response.json["field"]) == (422, field)
    assert words in response.json["error"]


@pytest.mark.parametrize(
    ("keys", "field"),
    [
        ({"weights": {"equity": 0.9}}, "weights"),
        ({"weights": {"equty": 1}}, "weights"),
        ({"weights": {"equity": "half"}}, "weights.equity"),
        ({"hedge": {"ratio": 80}}, "hedge.ratio"),
        ({"hedge": {"ratio": 80, "inflation": 80}}, "hedge.ratio"),
        ({"hedge": {"ratio": 1, "collateral": ["cash"], "buffer": 3}}, "hedge.buffer"),
        ({"hedge": {"ratoi": 1}}, "hedge.ratoi"),
        ({"name": "Ann's: weights", "hedge": {"ratio": 1, "asset": "cash"}}, "hedge.asset"),
        ({"policy": {"repair": {"below": 1}}}, "policy.repair.years"),
        ({"glide": [{"year": 2, "weights": {"cash": 0.5}}]}, "glide"),
        ({"derisk": [{"above": 1.2, "weights": {"cash": 0.5}}]}, "derisk"),
        ({"colour": "red"}, "colour"),
    ],
)
def test_a_bad_strategy_gets_the_command_lines_message(served, tmp_path, keys, field):
    idea = {"name": "Idea"} | MIX | keys
    path = write_study(tmp_path, simulation=SMALL, extra=entry_text(idea))
    with pytest.raises(alm.InputError) as fault:
        alm.load_study(path)
    response = served.ask("/api/what-if", {"strategy": idea})
    assert (response.status_code, response.json["field"]) == (422, field)
    assert response.json["error"].endswith(str(fault.value).removeprefix(f"{path}: "))


def test_the_size_of_a_request_and_the_number_of_ideas_are_limited(served):
    assert served.ask("/api/what-if", b" " * 200_000).status_code == 413
    assert served.ask("/api/view", {"ideas": [MIX] * 6}).json["field"] == "ideas"
    assert served.ask("/api/view", {"ideas": [3]}).json["field"] == "ideas"
    assert "<svg" in served.ask("/api/view", {"ideas": [MIX] * 5}).json["html"]


def test_an_idea_named_as_the_current_policy_gets_its_own_figures(served):
    def values(idea):
        return [row["value"] for row in served.ask("/api/what-if", {"strategy": idea}).json["metrics"]]

    assert values(MIX | {"name": "Current"}) == values(MIX) != values({"weights": {"cash": 1}})


def test_a_fault_of_ours_is_logged_without_the_token_and_the_server_lives_on(served, monkeypatch, caplog):
    with monkeypatch.context() as patch:
        patch.setattr(WhatIf, "answer", lambda *_: 1 / 0)
        response = served.ask("/api/what-if", {"strategy": MIX})
    assert response.status_code == 500
    assert "ZeroDivisionError" in response.json["error"]
    assert "ZeroDivisionError" in caplog.text
    assert "secret" not in caplog.text
    assert served.ask("/api/what-if", {"strategy": MIX}).status_code == 200


def test_the_queue_is_limited_and_those_in_it_are_answered(served):
    with ThreadPoolExecutor(MOST_WAITING) as pool:
        with served.study.turn():
            asked = [pool.submit(served.ask, "/api/what-if", {"strategy": MIX}) for _ in range(MOST_WAITING)]
            assert next(as_completed(asked)).result().status_code == 429
            assert served.ask("/").status_code == served.ask("/api/study").status_code == 200
        assert sorted(each.result().status_code for each in asked) == [200] * (MOST_WAITING - 1) + [429]


def test_no_work_is_done_for_a_browser_that_has_left(served, monkeypatch):
    asked = threading.Event()
    monkeypatch.setattr(WhatIf, "answer", lambda *_: asked.set())
    with pytest.raises(Refusal, match="withdrawn"):
        served.study.answer([MIX], None, gone=lambda: True)
    assert not asked.is_set()
