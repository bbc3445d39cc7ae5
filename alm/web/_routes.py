"""The HTTP interface: who may ask, and what each address answers."""

import io
import json
import logging
import secrets
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from flask import Flask, Response, request, send_file
from werkzeug.exceptions import HTTPException, NotFound, RequestEntityTooLarge

from alm._errors import InputError
from alm.web import _page
from alm.web._full_run import run_in_full
from alm.web._jobs import Job, Jobs
from alm.web._open_study import OpenStudy
from alm.web._refusals import Refusal, described, unexpected
from alm.web._requests import MOST_BYTES, read_request

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
}
# Not left to `mimetypes`: on Windows it asks the registry, which may call a script plain text.
_TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".html": "text/html",
    ".json": "application/json",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def make_app(study: OpenStudy, jobs: Jobs, token: str, port: int) -> Flask:
    """The application, for a server that listens on `port` of the loopback address."""
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = MOST_BYTES
    _guard(app, token, port)
    _word_errors(app, study.path)
    _add_page(app, study, token)
    _add_ideas(app, study)
    _add_jobs(app, study, jobs)
    return app


def _guard(app: Flask, token: str, port: int) -> None:
    """`Host` stops a site whose name is pointed at this machine, and `Origin` a site that posts to it."""
    endings = [f":{port}", ""] if port == 80 else [f":{port}"]
    hosts = {name + ending for name in ("127.0.0.1", "localhost") for ending in endings}
    origins = {None, *(f"http://{host}" for host in hosts)}

    @app.before_request
    def admit() -> None:
        given = request.args.get("token", "") if request.query_string.isascii() else ""
        if (
            not secrets.compare_digest(given.encode(errors="replace"), token.encode())
            or request.headers.get("Host", "").lower() not in hosts
            or request.headers.get("Origin") not in origins
        ):
            raise Refusal("Open the whole address that alm serve printed. It is new each time.", status=403)

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response


def _word_errors(app: Flask, path: Path) -> None:
    @app.errorhandler(InputError)
    def bad_input(error: InputError) -> Response:
        fault, status = described(error, path), error.status if isinstance(error, Refusal) else 422
        if request.accept_mimetypes.best == "text/html":  # a person has opened the address
            return Response(fault["error"], status, mimetype="text/plain")
        return _json(fault, status)

    @app.errorhandler(HTTPException)
    def bad_request(error: HTTPException) -> Response:
        large = f"The request is larger than {MOST_BYTES // 1024} kB. Send less."
        message = large if isinstance(error, RequestEntityTooLarge) else error.description
        response = _json({"error": message, "field": None}, error.code or 400)
        response.headers.extend((key, value) for key, value in error.get_headers() if key == "Allow")
        return response

    @app.errorhandler(Exception)
    def our_fault(error: Exception) -> Response:
        logging.getLogger(__name__).error("%s failed:", request.url_rule, exc_info=error)  # with no token
        return _json(unexpected(error), 500)


def _add_page(app: Flask, study: OpenStudy, token: str) -> None:
    folder = Path(__file__).with_name("static")
    static = {file.name: file for file in folder.glob("*") if file.suffix in _TYPES}

    @app.get("/")
    def page() -> Response:
        return Response(_page.page(study.afresh().what_if, token), mimetype="text/html")

    @app.get("/static/<name>")
    def static_file(name: str) -> Response:
        if name not in static:
            raise NotFound
        return Response(static[name].read_bytes(), mimetype=_TYPES[static[name].suffix])

    @app.get("/api/study")
    def describe() -> Response:
        what_if, version = study.afresh()
        return _json({**_page.describe(what_if), "version": version})


def _add_ideas(app: Flask, study: OpenStudy) -> None:
    def answer(ideas: Sequence[Mapping[str, Any]], market: Mapping[str, Any] | None) -> dict[str, Any]:
        return study.answer(ideas, market, request.environ.get("waitress.client_disconnected", lambda: False))

    @app.post("/api/what-if")
    def what_if() -> Response:
        body = read_request(request.get_data(), ["strategy"], ["market"])
        results = answer([body["strategy"]], body.get("market"))
        name = results["strategies"][-1]["strategy"]
        return _json({"metrics": [row for row in results["metrics"] if row["strategy"] == name]})

    @app.post("/api/view")
    def view() -> Response:
        body = read_request(request.get_data(), ["ideas"], ["market"])
        return _json({"html": _page.view(answer(body["ideas"], body.get("market")))})

    @app.post("/api/save")
    def save() -> Response:
        body = read_request(request.get_data(), ["strategy", "version"], ["market"])
        return _json({"version": study.save(body["strategy"], body.get("market") or {}, body["version"])})


def _add_jobs(app: Flask, study: OpenStudy, jobs: Jobs) -> None:
    def start(kind: str, work: Callable[[Job], None]) -> Response:
        name, is_new = jobs.start(kind, work, study.path)
        if is_new:
            return _json({"job": name}, 202)
        busy = f"The {kind} is at work already. Wait for it, or cancel it."
        return _json({"error": busy, "field": None, "job": name}, 429)

    @app.post("/api/optimise")
    def optimise() -> Response:
        body = read_request(request.get_data(), ["strategy"], ["market"])
        return start("optimiser", study.optimiser(body["strategy"], body.get("market")))

    @app.post("/api/run")
    def run() -> Response:
        read_request(request.get_data())
        return start("full run", lambda job: run_in_full(study.path, job))

    @app.get("/api/jobs/<name>")
    def status(name: str) -> Response:
        return _json(jobs.find(name).status())

    @app.post("/api/jobs/<name>/cancel")
    def cancel(name: str) -> Response:
        job = jobs.find(name)
        job.cancel(wait=1)
        return _json(job.status())

    @app.get("/api/jobs/<name>/<file>")
    def download(name: str, file: str) -> Response:
        if (content := jobs.find(name).files.get(file)) is None:
            raise Refusal(
                "That job has no such file. A full run has its reports once it is done.", status=404
            )
        return send_file(io.BytesIO(content), _TYPES[Path(file).suffix], True, file, conditional=False)


def _json(content: Mapping[str, Any], status: int = 200) -> Response:
    """With keys in their order, which for weights is the study's."""
    text = json.dumps(content, allow_nan=False, separators=(",", ":"))
    return Response(text, status, mimetype="application/json")
