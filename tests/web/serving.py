"""A served study for tests: in this process, or by a real `alm serve`."""

import json
import os
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import alm
from alm.web._jobs import Jobs
from alm.web._open_study import OpenStudy
from alm.web._routes import make_app

SMALL = "paths = 60\nyears = 3"
MIX = {"weights": {"equity": 0.3, "bonds": 0.6, "cash": 0.1}}


@contextmanager
def application(path, paths=40):
    """`ask(address, body)` posts the body, or gets if there is none."""
    with closing(OpenStudy(path, paths)) as study, closing(Jobs()) as jobs:
        client = make_app(study, jobs, "secret", 8123).test_client(use_cookies=False)

        def ask(address, body=None, token="secret", headers=None):
            return client.open(
                address,
                base_url="http://127.0.0.1:8123",
                method="GET" if body is None else "POST",
                query_string={} if token is None else {"token": token},
                data=body if body is None or isinstance(body, bytes) else json.dumps(body),
                headers=headers,
            )

        yield SimpleNamespace(ask=ask, study=study, jobs=jobs, app=client.application, path=path)


@contextmanager
def process(path, *options, environment=None):
    """A running `alm serve`, with an `ask` like that of `application`."""
    command = [sys.executable, "-m", "alm", "serve", str(path), *options]
    found = {"PYTHONPATH": str(Path(alm.__file__).parents[1])}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | found | (environment or {}), **pipes) as server:
        try:
            line = server.stdout.readline()
            assert line, server.stderr.read()
            url = urlsplit(line.strip())

            def ask(address, body=None, headers=None):
                with closing(HTTPConnection(url.netloc, timeout=300)) as connection:
                    method, sent = ("GET", None) if body is None else ("POST", json.dumps(body))
                    connection.request(method, f"{address}?{url.query}", sent, headers or {})
                    response = connection.getresponse()
                    data = response.read()
                is_json = response.headers.get_content_type() == "application/json"
                return SimpleNamespace(
                    status_code=response.status,
                    headers=response.headers,
                    data=data,
                    json=json.loads(data) if is_json else None,
                )

            yield SimpleNamespace(ask=ask, process=server, line=line, url=url)
        finally:
            server.kill()


def until(condition):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    for _ in range(6000):
        if value := condition():
            return value
        time.sleep(0.05)
    raise AssertionError("It never happened.")


def ended(served, job):
    until(lambda: served.ask(f"/api/jobs/{job}").json["state"] != "running")
    return served.ask(f"/api/jobs/{job}").json
