"""`cvcore serve --attached`, by which a program such as R keeps a server for as long as it lives."""

import subprocess

import pytest

from tests.servers import CVCORE, environment

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("last_words", ["cvcore is at", "startup complete"])
def test_it_stops_cleanly_when_its_input_closes(last_words, sqlite_url):
    command, pipes = [CVCORE, "serve", "--port", "0", "--attached"], dict.fromkeys(("stdin", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, env=environment(sqlite_url), text=True, **pipes) as server:
        try:
            assert any(last_words in line for line in server.stderr)
            assert server.poll() is None
            server.stdin.close()
            assert server.wait(60) == 0
        finally:
            server.kill()
