"""Check that an installed `alm` serves the page, the files that it links to, and an answer: ALM STUDY."""

import html
import json
import re
import subprocess
import sys
from urllib.parse import urljoin, urlsplit
from urllib.request import ProxyHandler, build_opener

alm, study = sys.argv[1:]
command = [alm, "serve", study, "--paths", "50", "--no-browser"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        address = server.stdout.readline().strip()
        assert address, "alm serve printed no address."

        def fetch(link, body=None):
            with build_opener(ProxyHandler({})).open(urljoin(address, link), body, timeout=300) as response:
                return response.read().decode()

        links = [html.unescape(link) for link in re.findall(r'"(/?static/[^"]+)"', fetch(address))]
        assert {".css", ".js"} <= {re.search(r"\.\w+", link)[0] for link in links}, links
        for link in links:
            assert fetch(link), f"{link} is empty."
        idea = json.dumps({"ideas": [{"weights": {"equity": 0.5, "bonds": 0.5}}]}).encode()
        assert "<svg" in json.loads(fetch(f"/api/view?{urlsplit(address).query}", idea))["html"]
    finally:
        server.terminate()
