import ast
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

import hrv
import rppg

ROOT = Path(__file__).parents[1]
# A part imports only from those before it.
STAGES = ["frames", "face", "traces", "pulse", "methods", "quality", "result", "pipeline"]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module or ""


def imported_by(part):
    files = [*(ROOT / part).rglob("*.py"), *ROOT.glob(f"{part}.py")]
    assert files
    return {name for path in files for name in imports(path)}


def test_imports_run_one_way():
    assert not {name.split(".")[0] for name in imported_by("hrv")} & {"rppg", "cv2", "mediapipe"}
    for index, stage in enumerate(STAGES):
        used = {name.split(".")[1] for name in imported_by(f"rppg/{stage}") if name[:5] == "rppg."}
        assert used <= set(STAGES[: index + 1]), stage
    ours = {name for name in imported_by("rppg/synth") if name.startswith("rppg")}
    assert all(name.startswith("rppg.synth") for name in ours)


@pytest.mark.parametrize("package", [hrv, rppg])
def test_every_public_name_loads(package):
    assert all(getattr(package, name).__name__.endswith(name) for name in package.__all__)


def test_the_wheel_holds_every_file_that_the_packages_need(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    packed = set(zipfile.ZipFile(wheel).namelist())
    needed = {
        path.relative_to(ROOT).as_posix()
        for package in ("hrv", "rppg")
        for path in (ROOT / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert needed | {"rppg/synth/scenes/demo.toml", "hrv/py.typed", "rppg/py.typed"} <= packed


def test_a_server_without_libgl_is_told_what_to_install(command, tmp_path):
    (tmp_path / "cv2.py").write_text("raise ImportError('libGL.so.1: cannot open shared object')")
    done = command("rppg", "analyze", "a.mp4", env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert done.returncode == 2
    assert "libgl1" in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell and its tools")
def test_without_a_supported_python_the_script_says_how_to_get_one(tmp_path):
    (tmp_path / "scripts").mkdir()
    for name in ("run", "setup.sh"):
        (tmp_path / "scripts" / name).write_bytes((ROOT / "scripts" / name).read_bytes())
    for name in ("python", "python3", "python3.11", "python3.12", "uv"):
        (tmp_path / name).write_text("#!/bin/sh\nexit 1\n")
        (tmp_path / name).chmod(0o755)
    bare = {"PATH": f"{tmp_path}:/usr/bin:/bin", "HOME": str(tmp_path)}
    words = ["bash", tmp_path / "scripts" / "run", "demo"]
    done = subprocess.run(words, env=bare, capture_output=True, text=True)
    assert done.returncode == 2
    assert "Python 3.11 or 3.12 is needed" in done.stderr
