import contextlib
import http.client
import io
import re
import shutil
import zipfile

import httpx
import pytest
from websockets.exceptions import InvalidStatus

from serving import BEARER, TOKEN
from vv.base.problems import BadInput
from vv.service.server import names_for, serving
from vv.service.settings import MAX_BODY_BYTES, MAX_UNFINISHED_RUNS, MAX_VIEWERS, ServerSettings

SOCKETS = ("/api/runs/direct/events", "/api/simulations/1/frames", "/health")
PAGES = ("/", "/docs", "/openapi.json", "/favicon.ico", "/static/main.js", "/static/report.css")


@pytest.fixture
def stranger(server):
    with httpx.Client(base_url=server.url, trust_env=False) as client:
        yield client


def refusal_of_socket(server, path, headers):
    with pytest.raises(InvalidStatus) as refused, server.socket(path, headers):
        pass
    return refused.value.response.status_code


@pytest.mark.parametrize("headers", [{}, {"Authorization": f"Bearer {TOKEN[:-1]}"}, {"Authorization": "Bearer"}])
def test_without_the_token_every_route_but_health_answers_401(server, stranger, headers):
    described = server.get("/openapi.json")["paths"]
    routes = [(method, re.sub(r"\{\w+\}", "direct", path)) for path in described for method in described[path]]
    routes += [("get", path) for path in (*PAGES, "/nothing", "/health/", "/?token=", "/?token=%C3%A9")]
    answers = {path: stranger.request(method, path, headers=headers).status_code for method, path in routes}
    assert len(answers) > 25
    assert {path: status for path, status in answers.items() if status != 401} == {"/health": 200}
    assert [refusal_of_socket(server, path, headers) for path in SOCKETS] == [401] * 3


def test_the_printed_link_lets_a_browser_in_without_storing_the_token(server, stranger, direct):
    cookie = stranger.get(server.link).headers["set-cookie"]
    assert "HttpOnly" in cookie and TOKEN not in cookie
    assert [stranger.get(path).status_code for path in PAGES] == [200] * len(PAGES)
    with server.socket(SOCKETS[0], {"Cookie": cookie.partition(";")[0], "Origin": server.url}) as socket:
        assert '"finished"' in socket.recv()


@pytest.mark.parametrize("origin", ["http://other.example", "null", "http://127.0.0.1:1", ""])
def test_a_foreign_origin_is_refused_even_with_the_token(server, origin):
    assert server.http.post("/api/runs", json={"matrix": "matrix.yaml"}, headers={"Origin": origin}).status_code == 403
    assert refusal_of_socket(server, SOCKETS[0], BEARER | {"Origin": origin}) == 403


def test_a_foreign_host_is_refused(server):
    def status(host):
        return server.http.get("/api/runs", headers={"Host": host}).status_code

    assert {status(host) for host in ("other.example", "localhost.example", "localhost:1@x.example", "")} == {403}
    assert {status(host) for host in ("localhost:9", "LOCALHOST", "[::1]:9")} == {200}
    assert names_for("127.0.0.1", ["Sim.example:443"]) == {"127.0.0.1", "sim.example"}


def test_no_path_or_symlink_leads_out_of_the_project(server, direct):
    folder = server.project.folder
    outside, run = folder.parent / "outside", folder / "reports/runs/linked"
    shutil.copytree(folder / "reports/runs/direct", outside)
    shutil.copytree(outside, run)
    shutil.copy(folder / "matrix.yaml", outside / "matrix.yaml")
    shutil.copy(folder / "matrix.yaml", run / "matrix.yaml")
    links = {
        run / "secret.txt": outside / "matrix.yaml",
        run / "door": outside,
        run / direct["cases"][0]["log"]: outside / direct["cases"][0]["log"],
        folder / "reports/runs/elsewhere": outside,
        folder / "linked.yaml": outside / "matrix.yaml",
        folder / "door": outside,
    }
    for link, target in links.items():
        link.unlink(missing_ok=True)
        link.symlink_to(target)

    names = ["secret.txt", "door/matrix.yaml", "../../../matrix.yaml", "..%2f..%2f..%2fmatrix.yaml", "%00", "x" * 5000]
    paths = [f"/api/runs/linked/files/{name}" for name in (*names, f"{outside}/matrix.yaml", "logs")]
    paths += [
        "/api/runs/elsewhere/results",
        "/api/runs/%2e%2e/files",
        "/api/runs/.service/files/lock",
        "/static/../app.py",
    ]
    for path in paths:
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", server.port)) as plain:  # it keeps the dots
            plain.request("GET", path, headers=BEARER)
            assert plain.getresponse().status == 404, path
    assert "time" not in server.get("/api/runs/linked/cases/1")
    zipped = zipfile.ZipFile(io.BytesIO(server.http.get("/api/runs/linked/archive").content)).namelist()
    assert "results.json" in zipped and not [name for name in zipped if name.startswith(("secret", "door"))]
    assert "elsewhere" not in [listed["id"] for listed in server.get("/api/runs")]

    others = ["reports/runs/linked/matrix.yaml", "control.py", "architecture.yaml", "\0.yaml"]
    for matrix in ("../outside/matrix.yaml", f"{outside}/matrix.yaml", "linked.yaml", "door/matrix.yaml", *others):
        server.post("/api/runs", 404, matrix=matrix)
        server.post("/api/simulations", 404, matrix=matrix)


@pytest.mark.parametrize(
    "body",
    [
        b'{"matrix": "matrix.yaml", "command": ["true"]}',
        b'{"matrix": "matrix.yaml", "out": "elsewhere"}',
        b'{"matrix": {"simulator": {"command": ["true"]}}}',
        b'{"matrix": "matrix.yaml", "only": {"\\ud800": "\\ud800"}}',
        b'{"matrix": NaN}',
        b"matrix: matrix.yaml",
        b"",
    ],
)
def test_the_api_takes_a_matrix_by_name_and_nothing_else(server, body):
    answer = server.http.post("/api/runs", content=body)
    assert (answer.status_code, answer.json()["detail"][:4]) == (422, "body")


def test_a_body_past_the_limit_answers_413(server):
    body = b'{"matrix": "none.yaml"}'.ljust(MAX_BODY_BYTES)
    assert server.http.post("/api/runs", content=body).status_code == 404
    assert server.http.post("/api/runs", content=body + b" ").status_code == 413
    assert server.http.post("/api/runs", content=iter([body, b" "])).status_code == 413  # with no stated length


def test_a_full_queue_and_too_many_viewers_answer_429(server, hold):
    runs = [server.start("held.yaml") for _ in range(MAX_UNFINISHED_RUNS)]
    server.post("/api/runs", 429, matrix="held.yaml")
    with contextlib.ExitStack() as stack:
        for _ in range(MAX_VIEWERS):
            stack.enter_context(server.socket(f"{runs[-1]}/events"))
        assert refusal_of_socket(server, f"{runs[-1]}/events", BEARER) == 429
    server.post(f"{runs.pop()}/cancel")
    runs.append(server.start("held.yaml"))
    assert {server.post(f"{run}/cancel")["status"] for run in reversed(runs)} == {"cancelled"}


def test_a_server_that_cannot_start_says_why(server, project, tmp_path_factory):
    def why(folder, port=0):
        with pytest.raises(BadInput) as error, serving(ServerSettings(folder, TOKEN), "127.0.0.1", port):
            pass
        return str(error.value)

    empty = tmp_path_factory.mktemp("empty")
    assert "holds no matrix" in why(empty)
    assert "another server" in why(server.project.folder)
    assert "already in use" in why(project.folder, server.port)
    shutil.rmtree(project.folder / "reports")
    (project.folder / "reports").symlink_to(empty)
    assert "follows no symlink" in why(project.folder)
    assert not list(empty.iterdir())
