"""The live check through Chromium, with a file as its camera: accuracy, and keeping up.

Chromium stamps each frame of a file with the moment at which it played it, so on a busy computer
the times are poorer than a real camera's; the column "Worst stamp" shows the largest error of a
step between frames. Run this on an idle one.
"""

import argparse
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import av
import httpx
import numpy as np
import psutil

import rppg
from hrv import Beats
from rppg.frames.container import open_file
from rppg.synth import load_scene
from scripts.bench import bank, table
from scripts.bench.scoring import rate_bpm, rmssd_ms, score_beats

# Chromium loops its file, so the check must end before the file does.
SCENE_S, CHECK_S, SETUP_S = 90, 60, 18
REAL_CLIP, REAL_CHECK_S = bank.DATA / "ubfc" / "subject10", 45
PATIENCE_S = 120
FPS = 30
QUIET_CHROMIUM = (
    *("--headless", "--window-size=1280,800", "--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--use-fake-ui-for-media-stream", "--disable-blink-features=AutomationControlled"),
)


def write_y4m(video, path, fps=FPS):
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


def check(y4m, folder, *, setup_s=SETUP_S, stop_after_s=None):
    """One check. Returns its folder, the forecast before it, and what it cost.

    Chromium runs as it does for a person, with no tool attached; only Start is pressed from here.
    """
    words = ["live", "--source", "browser", "--port", "0", "--no-browser", "--keep-traces"]
    words += ["--out", folder]
    command = [sys.executable, "-m", "rppg", *map(str, words)]
    with ExitStack() as stack:
        server = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        stack.callback(server.communicate)
        stack.callback(server.send_signal, signal.SIGINT)
        url = server.stdout.readline().split()[1]
        client = stack.enter_context(httpx.Client(base_url=url, trust_env=False, timeout=60))
        chromium = stack.enter_context(_chromium(url, *camera_flags(y4m)))

        def wait_for(condition):
            deadline_s = time.monotonic() + PATIENCE_S
            while not condition(state := client.get("state?posture=supine").json()):
                assert time.monotonic() < deadline_s, state
                time.sleep(0.25)
            return state

        wait_for(lambda state: (state["pulse"]["fault"] or {}).get("code") != "waiting")
        time.sleep(setup_s)
        forecast = wait_for(bool)["forecast"]["chance"]
        client.post("start", json={"protocol": "quick", "posture": "supine"}).raise_for_status()
        cost = _cost(psutil.Process(server.pid), chromium, stop_after_s or CHECK_S - 2)
        if stop_after_s:
            client.post("stop")
        wait_for(lambda state: state["stage"] == "done")
    return max(Path(folder).iterdir()), forecast, cost


@contextmanager
def _chromium(url, *flags):
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        own = [*QUIET_CHROMIUM, f"--user-data-dir={profile}", *["--no-sandbox"] * root, *flags]
        process = psutil.Popen([shutil.which("chromium"), *own, url], stderr=subprocess.DEVNULL)
        try:
            yield process
        finally:
            process.terminate()
            process.wait()


def _cost(server, chromium, seconds):
    """The shares of one core that each takes over the next seconds."""
    groups = [server], [chromium, *chromium.children(recursive=True)]

    def used_s():
        return np.array([sum(sum(p.cpu_times()[:2]) for p in g if p.is_running()) for g in groups])

    before_s = used_s()
    time.sleep(seconds)
    return [f"{share:.0%}" for share in (used_s() - before_s) / seconds]


def frame_numbers(sent, whole):
    """Which frame of the file each of a check's frames is. Their colours must be the very same."""
    numbers = {tiles.tobytes(): number for number, tiles in enumerate(whole.samples["tiles"])}
    return np.array([numbers[tiles.tobytes()] for tiles in sent.samples["tiles"]])


def compare(name, y4m, folder, true_s, **options):
    kept, forecast, cost = check(y4m, folder, **options)
    document = json.loads((kept / "result.json").read_text())
    sent, traces = rppg.extract_traces(kept / "traces.npz"), rppg.extract_traces(y4m)
    index = frame_numbers(sent, traces)
    offset_s = traces.time_s[index[0]]
    time_s, usable, after_gap = (
        np.array([beat[key] for beat in document["beats"]])
        for key in ("time_s", "usable", "after_gap")
    )
    beats = Beats(time_s + offset_s, usable, after_gap)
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
        f"{index[-1] - index[0] + 1 - len(index)} / {document['input']['dropped_frames']}",
        1000 * np.abs(np.diff(sent.time_s) - np.diff(index) / FPS).max(),
        *cost,
    )


def main(argv) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("supine", "real"), help="run one kind")
    parser.add_argument("--seeds", type=int, default=2, help="people on the supine scene")
    options = parser.parse_args(argv)
    if not shutil.which("chromium"):
        return print("Skipped: chromium is not on PATH.")
    table.header(
        *("Camera", "Forecast", "Verdict: page / file", "bpm: page / file / true"),
        *("Interval error SD, ms: page / file", "RMSSD, ms: page", "file / true"),
        *("Frames lost / counted as dropped", "Worst stamp, ms", "Server", "Chromium"),
    )
    with tempfile.TemporaryDirectory() as name:
        folder, y4m = Path(name) / "out", Path(name) / "camera.y4m"
        for seed in range(options.seeds if options.only != "real" else 0):
            scene = load_scene("supine", duration_s=SCENE_S, seed=seed)
            write_y4m(bank.rendered(scene), y4m)
            true_s = rppg.synth.truth(scene).time_s
            compare(f"supine, seed {seed}", y4m, folder, true_s)
        if options.only in (None, "real") and REAL_CLIP.is_dir():
            # Chromium plays whole frame rates only, so the truth is put on the same clock.
            with open_file(REAL_CLIP / "vid.mp4") as source:
                slower = float(source.streams.video[0].average_rate) / FPS
            true_s = slower * np.loadtxt(REAL_CLIP / "beats.txt")
            write_y4m(REAL_CLIP / "vid.mp4", y4m)
            compare("UBFC subject 10", y4m, folder, true_s, setup_s=5, stop_after_s=REAL_CHECK_S)
    return None


if __name__ == "__main__":
    main(sys.argv[1:])
