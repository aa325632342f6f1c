import threading
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import mkptk


def test_every_entry_matches_its_file_and_the_published_value(data, best_known):
    entries = mkptk.catalogue_entries()
    assert len({entry.fingerprint for entry in entries}) == len(best_known) == 335
    for entry in entries:
        row = best_known[entry.name]
        assert (entry.value, entry.proved) == (int(row["value"]), row["status"] == "optimal")
        assert mkptk.identify(mkptk.read(row["alias"].upper() or entry.name)) == entry
    assert (
        len({mkptk.identify(instance).name for instance in mkptk.read_all(data / "orlib/mknap2.txt")}) == 48
    )


def test_a_copy_in_other_units_is_recognised_and_a_changed_one_is_not(data):
    assert mkptk.identify(mkptk.read(data / "orlib/mknap1.txt", index=1)).value == Decimal("8706.1")
    original = mkptk.read("weish01")
    assert (
        mkptk.identify(
            mkptk.Instance(original.profits * 3, original.weights / 10, original.capacities / 10)
        ).value
        == 3 * 4554
    )
    assert mkptk.identify(mkptk.Instance(original.profits, original.weights, original.capacities + 1)) is None


@pytest.fixture
def mirror(data, tmp_path, monkeypatch):
    """A server on loopback whose reply the test sets, and an empty cache."""
    reply = {"status": 200, "body": (data / "orlib/mknap1.txt").read_bytes(), "missing": 0, "requests": 0}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            reply["requests"] += 1
            self.send_response(reply["status"])
            self.send_header("Content-Length", str(len(reply["body"]) + reply["missing"]))
            self.end_headers()
            self.wfile.write(reply["body"])

    monkeypatch.delenv("MKPTK_DATA")
    monkeypatch.setenv("MKPTK_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", reply
        server.shutdown()


def test_fetch_downloads_once_and_the_name_then_works(mirror):
    url, reply = mirror
    with pytest.raises(mkptk.InputError, match="mkptk data fetch pet3"):
        mkptk.read("pet3")
    assert mkptk.fetch(["pet3"], url) == mkptk.fetch(["pet*"], url)
    assert (reply["requests"], mkptk.solve(mkptk.read("pet3")).value) == (1, 4015)


@pytest.mark.parametrize("fault", ["cut off", "short", "changed", "page", "404"])
def test_a_bad_reply_leaves_nothing_behind(mirror, tmp_path, fault):
    url, reply = mirror
    body = reply["body"]
    reply |= {
        "cut off": {"body": body[:2000], "missing": 500},
        "short": {"body": body[:2000]},
        "changed": {"body": body.replace(b"800 650", b"801 650")},
        "page": {"body": b"<html>Moved</html>"},
        "404": {"status": 404},
    }[fault]
    with pytest.raises(mkptk.SolverError, match="by hand"):
        mkptk.fetch(["pet3"], url)
    assert list(tmp_path.iterdir()) == []


def test_sets_without_an_address_say_where_to_put_the_files(mirror, tmp_path):
    for attempt in (lambda: mkptk.fetch(["gk09"], mirror[0]), lambda: mkptk.read("gk09")):
        with pytest.raises(mkptk.InputError, match=f"{tmp_path} or under MKPTK_DATA"):
            attempt()
