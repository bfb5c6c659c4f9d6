import hashlib
import io
import threading
import time
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from firmloc import InputError
from firmloc.data.files.download import download
from studies import write_config, write_study
from support import jobs_run, snakemake

with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
    archive.writestr("a.csv", "a,b\n1,2\n")
ZIP = stream.getvalue()


@pytest.fixture
def server(monkeypatch):
    """A loopback server that gives the answers in `script`, one a request."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            served.agents.append(self.headers["User-Agent"])
            answer = served.script.pop(0)
            if answer == "hang":
                return time.sleep(1)
            body = answer if isinstance(answer, bytes) else ZIP
            self.send_response(answer if isinstance(answer, int) else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:20] if answer == "cut" else body)

        def log_message(self, *_):
            pass

    served = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    served.script, served.agents, served.url = [], [], f"http://127.0.0.1:{served.server_port}/f"
    threading.Thread(target=served.serve_forever, args=(0.02,), daemon=True).start()
    yield served
    served.shutdown()


def test_retries_then_the_next_address(server, tmp_path):
    server.script += [503, "cut", "hang", ZIP]
    source = {"urls": [server.url] * 2, "sha256": hashlib.sha256(ZIP).hexdigest()}
    download(source, tmp_path / "f.zip", "a@example.org", timeout=0.5, pause=0)
    assert (tmp_path / "f.zip").read_bytes() == ZIP and server.agents == [
        "firmloc (a@example.org)"
    ] * 4


@pytest.mark.parametrize(
    ("script", "sha256", "cause"),
    [
        ([404], None, "404"),
        (["cut"] * 3, None, "Incomplete"),
        ([b"<html>Sorry</html>"], None, "web page"),
        ([b"a,b\n"], None, "no .zip file"),
        ([ZIP[:-10]], None, "cut short"),
        ([ZIP], "0" * 64, "SHA-256"),
    ],
    ids=lambda _: "",
)
def test_a_bad_download_leaves_nothing(server, tmp_path, script, sha256, cause):
    server.script += script
    with pytest.raises(InputError, match=f"(?s){cause}.*save it as {tmp_path}"):
        download({"urls": [server.url], "sha256": sha256}, tmp_path / "f.zip", pause=0)
    assert not list(tmp_path.iterdir())


def test_the_workflow_fetches_only_what_is_missing(server, tmp_path):
    config = write_study(tmp_path, ["1"], boundaries=None)
    server.script.append((tmp_path / "plants.csv").read_bytes())
    config["counts"] |= {"path": "raw/plants.csv", "url": server.url}
    config["crosswalk"] |= {"url": server.url}
    write_config(tmp_path, config)
    arguments = ("results/mine/tables/account.csv", "--configfile", "mine.yaml")
    assert jobs_run(snakemake(tmp_path, *arguments)) == {("download", None), ("ingest", None)}
    assert not jobs_run(snakemake(tmp_path, *arguments)) and len(server.agents) == 1
