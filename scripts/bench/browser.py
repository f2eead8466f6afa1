"""The live check through Chromium, with a file as its camera: accuracy, and keeping up.

Chromium stamps each frame of a file with the moment at which it played it, so on a busy computer
the times are poorer than a real camera's. Run this on an idle one.
"""

import argparse
import json
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import av
import numpy as np
import psutil

import rppg
from hrv import Beats
from rppg.frames.container import open_file
from rppg.synth import load_scene
from scripts.bench import bank, table
from scripts.bench.scoring import rate_bpm, rmssd_ms, score_beats

# Chromium loops its file, so the check must end before the file does.
SCENE_S, CHECK_S, SETUP_S = 90, 60, 16
REAL_CLIP, REAL_CHECK_S = bank.DATA / "ubfc" / "subject10", 45
PATIENCE_MS = 120_000
# Chromium then has only what Firefox has.
WITHOUT_RAW_FRAMES = "delete window.MediaStreamTrackProcessor"


def write_y4m(video, path, fps=30):
    """The decoded frames as they are, in the one raw format that Chromium plays."""
    with open_file(video) as source, av.open(str(path), "w", format="yuv4mpegpipe") as target:
        context = source.streams.video[0].codec_context
        stream = target.add_stream("wrapped_avframe", rate=fps)
        stream.codec_context.width, stream.codec_context.height = context.width, context.height
        stream.codec_context.pix_fmt = "yuv420p"
        for index, frame in enumerate(source.decode(video=0)):
            planar = av.VideoFrame.from_ndarray(frame.to_ndarray(format="yuv420p"), "yuv420p")
            planar.pts = index
            target.mux(stream.encode(planar))
        target.mux(stream.encode())
    return path


def camera_flags(y4m):
    """Chromium plays the file through the interface of a real camera."""
    return ["--use-fake-device-for-media-stream", f"--use-file-for-fake-video-capture={y4m}"]


def check(y4m, folder, *, script="", setup_s=SETUP_S, stop_after_s=None):
    """One check as a user makes it. Returns its JSON, the forecast, and what it cost."""
    from playwright.sync_api import sync_playwright

    words = ["live", "--source", "browser", "--port", "0", "--no-browser", "--out", folder]
    command = [sys.executable, "-m", "rppg", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        try:
            url = child.stdout.readline().split()[1]
            with sync_playwright() as playwright:
                flags = ["--disable-gpu", "--disable-quic", "--use-fake-ui-for-media-stream"]
                browser = playwright.chromium.launch(
                    executable_path=shutil.which("chromium"), args=flags + camera_flags(y4m)
                )
                page = browser.new_page(viewport={"width": 1280, "height": 800})
                page.set_default_timeout(PATIENCE_MS)
                page.add_init_script(script)
                page.goto(url)
                page.get_by_label("Lying").check()
                page.wait_for_timeout(1000 * setup_s)
                forecast = page.locator("#forecast").get_attribute("class")
                page.get_by_role("button", name="Start").click()
                cost = _cost(page, child.pid, stop_after_s or CHECK_S - 2)
                if stop_after_s:
                    page.get_by_role("button", name="Stop early").click()
                page.get_by_role("link", name="Download report").wait_for()
                browser.close()
        finally:
            child.send_signal(signal.SIGINT)
            child.communicate()
    return json.loads(max(Path(folder).glob("*/result.json")).read_text()), forecast, cost


def _cost(page, server_pid, seconds):
    """Shares of one core, and the most memory held by the Chromium process that keeps uploads."""
    chromium = [p for p in psutil.Process().children(recursive=True) if "chrom" in p.name()]
    groups = [psutil.Process(server_pid)], chromium

    def used_s():
        return np.array([sum(sum(p.cpu_times()[:2]) for p in g if p.is_running()) for g in groups])

    began_s, before_s, most_mb = time.monotonic(), used_s(), 0
    while time.monotonic() < began_s + seconds:
        page.wait_for_timeout(1000)
        most_mb = max(most_mb, chromium[0].memory_info().rss / 1e6)
    server, browser = (used_s() - before_s) / (time.monotonic() - began_s)
    return f"{server:.0%}", f"{browser:.0%}", f"{most_mb:.0f}"


def placed(document, reference):
    """A check's beats on the file's clock. The check began at an unknown frame of the file."""
    time_s, usable, after_gap = (
        np.array([beat[key] for beat in document["beats"]])
        for key in ("time_s", "usable", "after_gap")
    )

    def misfit_s(offset_s):
        return np.abs(np.subtract.outer(time_s + offset_s, reference.time_s)).min(axis=1).mean()

    offset_s = min(reference.time_s - time_s[0], key=misfit_s)
    return Beats(time_s + offset_s, usable, after_gap), offset_s


def compare(name, y4m, folder, true_s, **options):
    document, forecast, cost = check(y4m, folder, **options)
    traces = rppg.extract_traces(y4m)
    beats, offset_s = placed(document, rppg.analyze_traces(traces).beats)
    end_s = offset_s + document["input"]["end_s"]
    file = rppg.analyze_traces(traces.between(offset_s, end_s), posture="supine")
    true_s = true_s[(true_s > offset_s) & (true_s < end_s)]
    errors_ms = [score_beats(own, true_s).usable_errors_ms.std() for own in (beats, file.beats)]
    low_ms, high_ms = document["ci95"].get("rmssd_ms", (None, None))
    table.row(
        name,
        forecast,
        f"{document['quality']['verdict']} / {file.quality.verdict}",
        f"{document['heart_rate_bpm']:.1f} / {file.heart_rate_bpm:.1f} / {rate_bpm(true_s):.1f}",
        "{:.2f} / {:.2f}".format(*errors_ms),
        f"{document['hrv']['rmssd_ms']:.1f} ({low_ms:.1f}–{high_ms:.1f})" if low_ms else None,
        file.hrv and f"{file.hrv.rmssd_ms:.1f} / {rmssd_ms(true_s):.1f}",
        document["input"]["dropped_frames"],
        *cost,
    )


def main(argv) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("raw", "screen", "real"), help="run one kind")
    parser.add_argument("--seeds", type=int, default=2, help="people on the supine scene")
    options = parser.parse_args(argv)
    if not shutil.which("chromium"):
        return print("Skipped: chromium is not on PATH.")
    table.header(
        *("Camera", "Forecast", "Verdict: page / file", "bpm: page / file / true"),
        *("Interval error SD, ms: page / file", "RMSSD, ms: page", "file / true"),
        *("Dropped frames", "Server", "Chromium", "Its main process, MB"),
    )
    with tempfile.TemporaryDirectory() as name:
        folder, y4m = Path(name) / "out", Path(name) / "camera.y4m"
        for seed in range(options.seeds if options.only != "real" else 0):
            scene = load_scene("supine", duration_s=SCENE_S, seed=seed)
            write_y4m(bank.rendered(scene), y4m)
            true_s = rppg.synth.truth(scene).time_s
            if options.only in (None, "raw"):
                compare(f"supine {seed}, raw frames", y4m, folder, true_s)
            if options.only in (None, "screen"):
                compare(
                    f"supine {seed}, off the screen", y4m, folder, true_s, script=WITHOUT_RAW_FRAMES
                )
        if options.only in (None, "real") and REAL_CLIP.is_dir():
            # Chromium plays whole frame rates only, so the truth is put on the same clock.
            with open_file(REAL_CLIP / "vid.mp4") as source:
                slower = float(source.streams.video[0].average_rate) / 30
            true_s = slower * np.loadtxt(REAL_CLIP / "beats.txt")
            write_y4m(REAL_CLIP / "vid.mp4", y4m)
            compare("UBFC subject 10", y4m, folder, true_s, setup_s=5, stop_after_s=REAL_CHECK_S)
    return None


if __name__ == "__main__":
    main(sys.argv[1:])
