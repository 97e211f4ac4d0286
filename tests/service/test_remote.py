"""Commands with --server."""

import json
import socket
import threading

import pytest

from app.cli.main import main
from tests.servers import Server, free_port
from tests.service.requests import ok
from tests.support import EXAMPLE_DATA


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("remote")
    with Server(f"sqlite:///{folder / 'store.db'}", folder) as started:
        yield started


@pytest.fixture
def ask(capsys, monkeypatch):
    for name in ("no_proxy", "http_proxy", "https_proxy", "all_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)

    def run(url, *arguments, status=0):
        code = main([*map(str, arguments), "--server", url, "--format", "json"])
        printed = capsys.readouterr()
        assert code == status, printed.err
        return printed.err if status else json.loads(printed.out)

    return run


@pytest.mark.parametrize(("variable", "scheme"), [("HTTP_PROXY", "http"), ("ALL_PROXY", "socks5"), ("ALL_PROXY", "x")])
def test_loopback_goes_past_any_proxy(server, ask, monkeypatch, variable, scheme):
    monkeypatch.setenv(variable, f"{scheme}://127.0.0.1:{free_port()}")
    for url in (server.url, server.url.replace("127.0.0.1", "localhost")):
        assert ask(url, "critical-value", "me")["values"]


def test_a_socks_proxy_is_used_and_its_faults_get_one_line(ask, monkeypatch):
    # The server's name goes only to the proxy, which is this test's own and hangs up.
    heard = []

    def hang_up():
        with proxy.accept()[0] as connection:
            heard.append(connection.recv(1))

    with socket.create_server(("127.0.0.1", 0)) as proxy:
        threading.Thread(target=hang_up, daemon=True).start()
        monkeypatch.setenv("ALL_PROXY", f"socks5://127.0.0.1:{proxy.getsockname()[1]}")
        assert "Cannot reach" in ask("http://cvcore.invalid", "critical-value", "me", status=1)
    assert heard == [b"\x05"]
    monkeypatch.setenv("ALL_PROXY", "socks4://127.0.0.1:1")
    assert "socks5://" in ask("http://cvcore.invalid", "critical-value", "me", status=2)


def test_a_list_too_long_for_a_url(server, ask):
    statistics = ",".join(f"{1 + index / 4000:.20f}" for index in range(4000))
    values = ask(server.url, "p-value", "fluctuation", "--statistic", statistics)["values"]
    assert len(values) == 4000 and values[0]["p_value"] == pytest.approx(0.26999967)
    assert "1 to 500" in ask(server.url, "p-value", "me", "--k", 0, "--statistic", statistics, status=2)


def test_a_file_goes_up_once(server, ask, tmp_path):
    def run(*options):
        return ask(server.url, "test", "chow", file, "--formula", "flow ~ 1", "--variant", "f", *options)

    def uploads():
        return server.log.read_text().count("method=POST route=/v1/datasets")

    (file := tmp_path / "nile.csv").write_text((EXAMPLE_DATA / "nile.csv").read_text())
    first, second = run("--break", 28), run("--break", 50)
    assert first["statistic"] == pytest.approx(75.92977) and second["id"] != first["id"] and uploads() == 1
    server.http.delete(f"/v1/datasets/{first['provenance']['dataset']}")
    assert run("--break", 28)["id"] == first["id"] and uploads() == 2
    file.write_text(file.read_text().replace("1120", "1121"))
    assert run("--break", 28)["id"] != first["id"] and uploads() == 3
    assert len(ok(server.http.get("/v1/datasets"))["items"]) == 2
