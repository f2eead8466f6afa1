"""Refusals before a page opens."""

import socket

import pytest
from typer.testing import CliRunner

from hrv.errors import HrvError
from rppg.cli.app import app
from tests.rppg.live.cameras import PASSWORD


@pytest.mark.parametrize("name", ["live", "monitor"])
def test_a_port_in_use_says_what_to_do(command, name):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = command("rppg", name, "--source", "demo", "--no-browser", "--port", port)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert f"port {port} is in use" in done.stderr
    assert "--port" in done.stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("live --source absent.mp4", "no such file"),
        ("live --source notes.txt", "not a video"),
        ("live --source demo --out notes.txt", "cannot write"),
        ("live --source demo --db notes.txt", "not a history"),
        ("live --source demo --keep-traces", "--out"),
        ("live --source demo --person Ana --db notes.txt", "notes.txt"),
        (f"live rtsp://a:{PASSWORD}@cam", "--source"),
        ("monitor --source demo --low 120 --high 60", "high limit"),
        ("monitor --source demo --name a --name b", "more names"),
        ("monitor --source demo --source demo --name a --name a", "same name"),
        ("monitor --source demo --record notes.txt", "cannot write"),
    ],
)
def test_bad_input_is_named_before_anything_starts(words, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes.txt").write_text("These are not frames.\n" * 20)
    error = CliRunner().invoke(app, [*words.split(), "--no-browser", "--port", "0"]).exception
    assert isinstance(error, HrvError)
    assert cause in str(error)
    assert PASSWORD not in str(error)
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]
