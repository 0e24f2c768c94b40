"""`vv road fetch`, against a mock of the services on loopback."""

import base64
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest

from driving.roads.made_maps import ORIGIN, TOWN, at, overpass_answer

AREA = ("--area", "45.49,7.49,45.51,7.51", "--out", "area")
ROUTE = ("route", "area/map.json", "--from", at(300, 0), "--to", at(300, 200), "--elevation", "area/heights.tif")


class Services(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.queries.append(parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())["data"][0])
        self.answer(overpass_answer(TOWN[:3]))

    def do_GET(self):
        url = urlsplit(self.path)
        latitudes = [float(point.split(",")[0]) for point in parse_qs(url.query)["locations"][0].split("|")]
        results = [{"elevation": self.server.height(latitude)} for latitude in latitudes]
        if len(results) > 100:
            self.server.script.insert(0, (400, {}, ""))
        self.answer({"results": results} | ({} if url.path.endswith("lookup") else {"status": "OK"}))

    def answer(self, usual):
        self.server.asked.append(self.command)
        self.server.logins.append(self.headers["Authorization"])
        status, headers, body = self.server.script.pop(0) if self.server.script else (200, {}, json.dumps(usual))
        self.send_response(status if self.headers["User-Agent"].startswith("vv/") else 406, self.server.reason)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def mock(monkeypatch, tmp_path):
    """Both addresses lead here. Waits are noted, and not waited."""
    server = HTTPServer(("127.0.0.1", 0), Services)
    server.script, server.asked, server.queries, server.waits = [], [], [], []
    server.logins, server.reason = [], None
    server.height = lambda latitude: 800 + 5000 * (latitude - ORIGIN[0])
    server.url = f"http://127.0.0.1:{server.server_port}"
    monkeypatch.setenv("VV_OVERPASS_URL", f"{server.url}/api/interpreter")
    monkeypatch.setenv("VV_HEIGHTS_URL", f"{server.url}/v1/srtm30m")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "*")
    now = time.time()
    monkeypatch.setattr("vv.driving.roads.download.time", SimpleNamespace(time=lambda: now, sleep=server.waits.append))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_a_fetched_area_can_be_routed_and_is_asked_for_once(road, mock):
    road("fetch", *AREA)
    facts, asked = road(*ROUTE, "--json").json, len(mock.asked)
    assert (facts["start_height"], facts["end_height"]) == pytest.approx((800, 809), abs=0.02)
    assert "(45.4900000,7.4900000,45.5100000,7.5100000)" in mock.queries[0]
    assert asked > 2 and mock.waits == pytest.approx([1.1] * (asked - 1), abs=1e-3)
    road("fetch", *AREA)
    assert len(mock.asked) == asked
    road("fetch", *AREA, "--fresh")
    assert len(mock.asked) == 2 * asked


def test_busy_partial_and_cut_answers_are_tried_again(road, mock):
    partial = json.dumps(overpass_answer(TOWN[:1]) | {"remark": "runtime error: Query timed out"})
    mock.script += [(429, {"Retry-After": "30"}, ""), (504, {}, ""), (200, {}, partial), (200, {}, '{"elem')]
    road("fetch", *AREA, "--heights", "none", "--pause", 1)
    assert [wait for wait in mock.waits if wait > 1] == [30, 4, 8, 16]
    assert road("info", "area/map.json", "--json").json["roads"] == 3


@pytest.mark.parametrize(("status", "tries", "words"), [(504, 5, "gave up after 5 tries"), (404, 1, "answered 404")])
def test_a_failure_writes_and_keeps_nothing(road, mock, status, tries, words):
    mock.script += [(status, {}, "")] * tries
    assert words in road("fetch", *AREA, expect=2).err
    assert len(mock.asked) == tries and not Path("area").exists()
    road("fetch", *AREA)


@pytest.mark.parametrize(("path", "nothing"), [("/v1/srtm30m", None), ("/api/v1/lookup", 0)])
def test_a_missing_height_is_a_void_and_never_0(road, mock, path, nothing):
    mock.height = lambda latitude: 800 if latitude < 45.501 else nothing
    assert "voids" in road("fetch", *AREA, "--heights", mock.url + path).err
    assert "void at the road's end" in road(*ROUTE, expect=2).err


def test_the_daily_limit_holds_across_commands(road, mock, monkeypatch):
    monkeypatch.setattr("vv.driving.roads.download.DAILY_REQUESTS", 2)
    for _ in range(2):
        assert "is used up" in road("fetch", *AREA, expect=2).err
    assert len(mock.asked) == 2


def test_a_bad_area_asks_for_nothing(road, mock):
    assert "SOUTH,WEST,NORTH,EAST" in road("fetch", "--area", "46,7,45,8", "--out", "area", expect=2).err
    assert not mock.asked


def with_login(mock, password="hunter2", path="/api/interpreter"):
    return mock.url.replace("://", f"://ada:{password}@") + path


def assert_discreet(done):
    stored = b"".join(path.read_bytes() for path in Path().rglob("*") if path.is_file())
    assert "hunter" not in done.out + done.err and b"hunter" not in stored


@pytest.mark.parametrize("password", ["hunter2", "hunter%2F2", "my@hunter:2"])
def test_a_login_is_sent_and_never_shown_or_stored(road, mock, password):
    plain = password.replace("%2F", "/")
    mock.script += [(200, {}, json.dumps(overpass_answer(TOWN[:3]) | {"osm3s": {"for": f"ada {plain}"}}))]
    heights = with_login(mock, password, "/v1/srtm30m?key=hunter3")
    assert_discreet(road("fetch", *AREA, "--overpass", with_login(mock, password), "--heights", heights))
    assert set(mock.logins) == {"Basic " + base64.b64encode(f"ada:{plain}".encode()).decode()}


@pytest.mark.parametrize(
    "answer",
    [
        (401, {}, ""),
        (503, {}, ""),
        (200, {}, json.dumps({"elements": [], "remark": "error: hunter2 and hunter3 have expired"})),
        (302, {"Location": "gopher://bob:hunter4@127.0.0.1/"}, ""),
    ],
)
def test_a_failure_shows_no_password_that_the_service_repeats(road, mock, answer):
    mock.script, mock.reason = [answer] * 5, "No hunter2 here"
    assert_discreet(road("fetch", *AREA, "--overpass", with_login(mock, path="/?token=hunter3"), expect=2))


def test_a_login_does_not_follow_a_redirect(road, mock):
    mock.script += [(302, {"Location": "/elsewhere?locations=0,0"}, ""), (200, {}, json.dumps(overpass_answer()))]
    road("fetch", *AREA, "--overpass", with_login(mock), "--heights", "none")
    assert [bool(login) for login in mock.logins] == [True, False]


@pytest.mark.parametrize("password", ["hunter/2", "hunter#2", "hunter?2", "12/hunter", "[hunter]", "hunter\u2100"])
def test_an_address_that_cannot_be_read_is_not_quoted(road, mock, password):
    assert_discreet(road("fetch", *AREA, "--overpass", with_login(mock, password), expect=2))
    assert not mock.asked


@pytest.mark.parametrize("flag", [(), ("--pause",), ("--area",)])
def test_an_address_in_the_wrong_place_is_not_quoted(road, mock, flag):
    assert_discreet(road("fetch", *AREA, *flag, with_login(mock, "hunter 2,hunter,3,4"), expect=2))


def test_a_space_in_an_address_does_not_show_its_key(road, mock):
    assert_discreet(road("fetch", *AREA, "--overpass", f"{mock.url}/a b?key=hunter2", expect=2))
