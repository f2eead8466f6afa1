"""Uses an installed copy as a new user would: the demo, a video, a study, RR files and the pages.

It needs nothing but that copy. `.ci/installs` runs it in each environment that it makes.
"""

import contextlib
import json
import os
import pkgutil
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import hrv
import rppg

ROOT = Path(__file__).resolve().parents[1]
VIDEO = ROOT / "videos" / "synthetic" / "resting.mp4"
ENGINES = {"mediapipe": "mediapipe", "litert": "ai_edge_litert", "opencv": "cv2"}
PATIENCE_S = 600
_LOOPBACK = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def command(words: str) -> list[str]:
    name, *rest = words.split()
    return [shutil.which(name, path=Path(sys.executable).parent), *rest]


def run(words: str, **environment: str) -> list[dict]:
    """The documents that a command prints."""
    done = subprocess.run(
        command(f"{words} --json"),
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
        env=os.environ | environment,
    )
    assert done.returncode == 0, f"{words}: exit {done.returncode}\n{done.stderr}"
    assert not re.search("Warning|Traceback|INFO", done.stderr), done.stderr
    documents = [json.loads(line) for line in done.stdout.splitlines()]
    assert documents[0]["version"] == hrv.__version__
    return documents


def check(result: dict, true_bpm: float) -> None:
    assert result["quality"]["verdict"] == "hrv", result["quality"]
    assert abs(result["heart_rate_bpm"] - true_bpm) < 1, (result["heart_rate_bpm"], true_bpm)


def imports() -> None:
    assert ROOT not in Path(rppg.__file__).parents, "this is the checkout, not an installed copy"
    for package in (hrv, rppg):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if "compiled" not in module.name or find_spec("numba"):
                import_module(module.name)


def demo() -> None:
    (result,) = run("rppg demo")
    check(result, result["truth"]["heart_rate_bpm"])


def video() -> None:
    true_bpm, rates_bpm = rppg.synth.load_truth(VIDEO).heart_rate_bpm, []
    shutil.copy(VIDEO, "a.mp4")
    for engine in (name for name, package in ENGINES.items() if find_spec(package)):
        (result,) = run("rppg analyze a.mp4 --out one", RPPG_FACE_ENGINE=engine)
        check(result, true_bpm)
        rates_bpm.append(result["heart_rate_bpm"])
    assert np.ptp(rates_bpm) < 0.05, rates_bpm
    assert "<svg" in Path("one/report.html").read_text(encoding="utf-8")


def study() -> None:
    shutil.copy(VIDEO, "b.mp4")
    first, second = run("rppg analyze a.mp4 b.mp4 --jobs 2 --out study")
    assert first["beats"] == second["beats"] != []


def intervals() -> None:
    (result,) = run("hrv analyze one/beats.csv --norms athletes --out strap")
    assert result["hrv"]["rmssd_ms"] > 0


def pages() -> None:
    for name in ("live", "monitor"):
        words = command(f"rppg {name} --source a.mp4 --port 0 --no-browser")
        with subprocess.Popen(
            words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ) as server:
            (timer := threading.Timer(PATIENCE_S, server.kill)).start()
            try:
                said = (re.search(r"http://127\.0\.0\.1:\d+/", line) for line in server.stdout)
                address = next(filter(None, said))[0]
                parts = re.findall(r'(?:src|href)="/?(static/[^"]+)"', fetch(address))
                assert parts, "the page names no script or style"
                assert all(fetch(address + part) for part in parts)
                assert json.loads(fetch(address + "state"))
            finally:
                timer.cancel()
                server.terminate()


def fetch(address: str) -> str:
    with _LOOPBACK.open(address, timeout=PATIENCE_S) as answer:
        return answer.read().decode()


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        contextlib.chdir(scratch),
    ):
        for step in (imports, demo, video, study, intervals, pages):
            started_s = time.monotonic()
            step()
            print(f"{step.__name__}: works ({time.monotonic() - started_s:.0f} s)", flush=True)
