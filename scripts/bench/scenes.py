"""The synthetic recordings that the benchmark renders."""

from dataclasses import replace

import numpy as np

from rppg.synth import Scene, load_scene

# The same face, pixel for pixel, as at 640×480, with less room around it to render.
CROPPED = {"width": 432, "height": 320, "face_size": 0.75}

# Changes to the calibrated `supine` scene, one minute each.
RANGE = {
    "38 bpm": {"heart_rate_bpm": 38, "rmssd_ms": 70},
    "43 bpm": {"heart_rate_bpm": 43, "rmssd_ms": 60},
    "100 bpm": {"heart_rate_bpm": 100, "rmssd_ms": 22},
    "150 bpm": {"heart_rate_bpm": 150, "rmssd_ms": 6},
    "200 bpm": {"heart_rate_bpm": 200, "rmssd_ms": 4},
    "70 then 120 bpm": {"heart_rate_bpm": 70, "heart_rate_steps": ((30, 120),)},
    "RMSSD 15": {"heart_rate_bpm": 75, "rmssd_ms": 15, "duration_s": 180},
    "RMSSD 100": {"heart_rate_bpm": 54, "rmssd_ms": 100, "duration_s": 180},
    "6 breaths a minute": {"breathing_per_min": 6, "rmssd_ms": 60},
    "25 breaths a minute": {"breathing_per_min": 25, "heart_rate_bpm": 76, "rmssd_ms": 30},
    "ectopic beats": {"ectopics_per_min": 5},
    "irregular rhythm": {"irregular": True, "heart_rate_bpm": 88},
    "15 fps": {"fps": 15},
    "60 fps": {"fps": 60},
    "uneven, 15 % dropped": {"jitter_ms": 6, "dropped_pct": 15},
    "blinks": {"eyes_closed": False, "blinks_per_min": 22},
    "flicker at 1.5 Hz": {"flicker_pct": 2, "flicker_hz": 1.5},
    "flicker near the pulse": {"flicker_pct": 1, "flicker_hz": 1.1, "flicker_tint": "green"},
    "exposure steps": {"exposure_steps": ((14, 1.15), (29, 0.8), (47, 1.0))},
    "face away for 10 s": {"absences": ((25, 35),)},
    "head turns": {"sway_deg": 1.9, "turns_per_min": 3, "eyes_closed": False},
    "dim light": {"light": 0.25},
    "CRF 18": {"crf": 18},
    "CRF 23": {"crf": 23},
    "CRF 28": {"crf": 28},
    "MJPEG": {"codec": "mjpeg"},
    "lossless": {"codec": "lossless"},
    "no nod with each beat": {"ballistic_mm": 0},
    "sitting sway, no nod": {"ballistic_mm": 0, "sway_deg": 1.9, "breathing_motion_mm": 1},
}

# Stand-ins for what people record with. Bit rates are for 640×480, and are scaled to the frame.
_X264 = {"preset": "veryfast", "b_frames": 3}
RECORDERS = {
    "light compression": {"crf": 12},
    "browser": {"codec": "vp8", "bitrate_kbps": 2500, "key_frame_s": 4.27},
    "OBS": _X264 | {"bitrate_kbps": 2500},
    "phone": _X264 | {"denoise": 1, "bitrate_kbps": 4000, "key_frame_s": 1},
    "OpenCV": {"codec": "mpeg4", "crf": 18, "key_frame_s": 0.4},
    "dim room": _X264 | {"repeat_to_fps": 30, "key_frame_s": 8.33},
    "recorded call": {"preset": "veryfast", "bitrate_kbps": 400, "key_frame_s": 10},
}
DIM_FPS = (15, 24)


def calibrated(seeds: int) -> list[tuple[str, Scene]]:
    """Without the head's nod at each beat, which helps the timing more than a real one would."""
    return [
        (name, load_scene(name, **CROPPED, seed=seed, ballistic_mm=0))
        for name in ("supine", "sitting")
        for seed in range(seeds)
    ]


def ranged() -> list[tuple[str, Scene]]:
    return [
        (name, load_scene("supine", **CROPPED | {"duration_s": 60, "seed": 100 + seed} | changes))
        for seed, (name, changes) in enumerate(RANGE.items())
    ]


def toned(seeds: int) -> list[tuple[str, Scene]]:
    return [
        (
            f"tone {tone}",
            load_scene("supine", **CROPPED, duration_s=60, seed=200 + seed, skin_tone=tone),
        )
        for tone in range(1, 7)
        for seed in range(seeds)
    ]


def through(recorder: str, scene: Scene) -> Scene:
    """The scene as one of `RECORDERS` would store it."""
    changes = dict(RECORDERS[recorder])
    if "bitrate_kbps" in changes:
        changes["bitrate_kbps"] *= scene.width * scene.height / (640 * 480)
    if "repeat_to_fps" in changes:
        changes["fps"] = DIM_FPS[scene.seed % len(DIM_FPS)]
    return replace(scene, **changes)


def everyday_person(seed: int) -> Scene:
    """Anyone at rest before a webcam, for a minute. About half have no nod at all."""
    draw = np.random.default_rng([seed, 2])
    bpm = 60.0 if seed % 6 == 0 else float(np.exp(draw.uniform(np.log(43), np.log(108))))
    usual_rmssd_ms = 38 * (65 / bpm) ** 1.5
    return Scene(
        **CROPPED,
        **_everyday_room(seed, draw),
        heart_rate_bpm=bpm,
        rmssd_ms=usual_rmssd_ms * float(np.exp(draw.uniform(-0.6, 0.6))),
        breathing_per_min=draw.uniform(9, min(20, bpm / 3)),
        sinus_arrhythmia=draw.uniform(0.5, 0.9),
        pulse_pct=draw.uniform(0.09, 0.2),
        delay_swing_ms=draw.uniform(0, 4),
        expressions_per_min=draw.choice([0, 1, 2]),
        sway_deg=draw.uniform(0.2, 1.2),
        ballistic_mm=draw.choice([0, 0.08]),
        nod_variation=1,
    )


def everyday_photograph(seed: int) -> Scene:
    """Half a minute of a portrait: still or swaying, and under a steady or a flickering lamp."""
    draw = np.random.default_rng([seed, 3])
    return Scene(
        **CROPPED,
        **_everyday_room(seed, draw),
        duration_s=30,
        pulse_pct=0,
        sway_deg=draw.uniform(0.3, 2) * (seed % 2),
        flicker_pct=draw.uniform(0.3, 2) * (seed // 2 % 2),
        flicker_hz=draw.uniform(0.8, 2),
        flicker_tint=str(draw.choice(["warm", "white", "cool", "green"])),
    )


def _everyday_room(seed: int, draw: np.random.Generator) -> dict[str, float]:
    hunts = draw.random() < 1 / 3
    return {
        "seed": seed,
        "skin_tone": draw.integers(1, 7),
        "noise": draw.uniform(1.2, 2.5),
        "light_wander_pct": draw.uniform(0.1, 1),
        "exposure_hunt_pct": 1.0 * hunts,
        "balance_hunt_pct": 0.5 * hunts,
    }
