import numpy as np
import pytest
from scipy.signal import periodogram

from rppg.synth import Scene, frames, load_scene, truth

STILL = {
    "width": 160,
    "height": 120,
    "sway_deg": 0,
    "breathing_motion_mm": 0,
    "ballistic_mm": 0,
    "vasomotion_pct": 0,
    "light_wander_pct": 0,
    "eyes_closed": True,
}
FACE, WALL = np.s_[36:86, 64:96], np.s_[:10]


def film(**options):
    time_s, images = zip(*frames(Scene(**STILL | options)), strict=True)
    return np.array(time_s), np.array(images)


def colour(images, patch):
    """The patch's mean RGB in each frame, in per cent about its mean."""
    mean = np.array([image[patch].mean(axis=(0, 1)) for image in images])
    return 100 * (mean / mean.mean(axis=0) - 1)


def peak_hz(trace):
    hz, power = periodogram(trace, 30, nfft=3000)
    return hz[power.argmax()]


@pytest.mark.parametrize(
    ("skin_tone", "eyes_closed"),
    [(1, False), (2, True), (3, False), (4, True), (5, False), (6, True)],
)
def test_mediapipe_finds_the_face_where_it_was_drawn(skin_tone, eyes_closed):
    mp = pytest.importorskip("mediapipe", reason="MediaPipe has no wheel for this Python")
    _, image = next(frames(Scene(seed=skin_tone, skin_tone=skin_tone, eyes_closed=eyes_closed)))
    with mp.solutions.face_mesh.FaceMesh(static_image_mode=True) as mesh:
        (face,) = mesh.process(image).multi_face_landmarks
    chin = face.landmark[152]
    assert (640 * chin.x, 480 * chin.y) == pytest.approx((320, 360), abs=12)


def test_the_pulse_has_the_size_colour_and_sign_of_blood():
    options = {"duration_s": 10, "pulse_pct": 0.15, "noise": 0.7}
    time_s, images = film(**options)
    face = colour(images, FACE)
    assert face[:, 1].std() == pytest.approx(0.15, rel=0.2)
    assert face.T @ face[:, 1] / (face[:, 1] @ face[:, 1]) == pytest.approx([0.3, 1, 0.6], abs=0.06)
    beat_s = truth(Scene(**options)).time_s[1:-1]
    at_foot, at_peak = (np.interp(beat_s + lag_s, time_s, face[:, 1]) for lag_s in (0, 0.16))
    assert (at_foot - at_peak > 0.25).all()
    assert colour(images, WALL).std() < 0.03


def test_dark_skin_pulses_less():
    light, dark = (
        colour(film(duration_s=3, pulse_pct=1, skin_tone=tone)[1], FACE)[:, 1].std()
        for tone in (1, 6)
    )
    assert 0.3 < dark / light < 0.5


def test_a_still_photograph_does_not_change_at_all():
    living = {
        "ballistic_mm": 1,
        "breathing_motion_mm": 3,
        "vasomotion_pct": 1,
        "eyes_closed": False,
    }
    _, images = film(duration_s=3, pulse_pct=0, noise=0, blinks_per_min=60, **living)
    assert (images == images[0]).all()


def test_eyes_blink():
    _, images = film(duration_s=10, eyes_closed=False, blinks_per_min=60, noise=0)
    shut = np.abs(images[:, 50:60] - np.median(images[:, 50:60], axis=0)).max(axis=(1, 2, 3)) > 20
    assert 5 <= np.count_nonzero(np.diff(shut.astype(int)) == 1) <= 15


def test_a_face_that_is_away_leaves_the_empty_room():
    time_s, images = film(duration_s=3, absences=[(1, 2)], noise=0, roll_deg=90)
    _, (room, *_) = film(duration_s=0.1, empty=True, noise=0)
    gone = (images == room).all(axis=(1, 2, 3))
    assert gone[(time_s >= 1) & (time_s <= 2)].all()
    assert not gone[(time_s < 0.6) | (time_s > 2.4)].any()


def test_each_face_has_its_own_rate():
    _, images = film(duration_s=8, heart_rate_bpm=60, second_face_bpm=96, pulse_pct=1)
    assert 60 * peak_hz(colour(images, np.s_[40:80, 45:70])[:, 1]) == pytest.approx(60, abs=4)
    assert 60 * peak_hz(colour(images, np.s_[45:75, 118:138])[:, 1]) == pytest.approx(96, abs=4)


def test_flicker_is_tinted_and_reaches_face_and_room():
    _, images = film(duration_s=4, flicker_pct=6, flicker_hz=1.75)
    for patch in (FACE, WALL):
        red, green, blue = colour(images, patch).T
        assert peak_hz(green) == pytest.approx(1.75, abs=0.03)
        assert red.std() > green.std() > blue.std() > 0.5


def test_an_exposure_step_passes_through_the_tone_curve():
    _, images = film(duration_s=1, exposure_steps=[(0.5, 0.25)])
    assert images[15:].mean() / images[:15].mean() == pytest.approx(0.5, abs=0.005)


def test_noise_has_its_level_and_never_repeats():
    _, images = film(duration_s=10, empty=True, noise=3)
    noise = (images - images.mean(axis=0)).astype(np.float32).reshape(300, -1)
    assert noise.std() == pytest.approx(3, rel=0.1)
    alike = noise @ noise.T / noise.var() / noise.shape[1] - np.eye(300)
    assert np.abs(alike).max() < 0.15


def test_starting_late_gives_the_same_frames():
    scene = Scene(width=96, height=64, duration_s=10, dropped_pct=20, jitter_ms=5, turns_per_min=10)
    whole = [(time_s, image) for time_s, image in frames(scene) if time_s >= 8]
    for expected, found in zip(whole, frames(scene, 8), strict=True):
        assert expected[0] == found[0]
        assert (expected[1] == found[1]).all()


def test_a_long_scene_can_be_entered_near_its_end():
    time_s, image = next(frames(load_scene("monitor"), 28000))
    assert (time_s, image.shape, image.dtype) == (28000, (480, 640, 3), np.uint8)
