from itertools import combinations, pairwise

import numpy as np
import pytest

from hrv.agreement import NoAlignmentError, compare
from hrv.agreement.align import align
from hrv.readers import read
from hrv.series import Recording, RRSeries
from scripts.bench.agreement import attempt, beat_times, excerpt, jittered, paced

TRUE_S = paced(np.random.default_rng(5))
REFERENCE = RRSeries.from_beats(TRUE_S)


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture(scope="module")
def people(shared_data):
    return [beat_times(read(file).series) for file in sorted((shared_data / "nsrdb").glob("*.txt"))]


@pytest.mark.parametrize("clock", [1, 1.001, 1 / 1.024])
def test_offset_drift_and_missed_and_extra_beats(rng, clock):
    seen_s = np.delete(jittered(rng, TRUE_S[30:-20], 14), [40, 100, 101, 170])
    seen_s = np.sort(np.append(seen_s, seen_s[[60, 200]] + 0.35))
    found = attempt((seen_s - TRUE_S[30]) / clock, TRUE_S)
    assert found.offset_s == pytest.approx(TRUE_S[30], abs=0.01)
    assert found.drift_ppm == pytest.approx(1e6 * (clock - 1), abs=50)
    assert (found.missed, found.extra, len(found.jumps_s)) == (4, 2, 0)
    assert np.std(found.a_rr_ms - found.b_rr_ms) == pytest.approx(14, abs=2)


@pytest.mark.parametrize("swapped", [False, True])
def test_beats_in_a_gap_are_neither_missed_nor_extra(rng, swapped):
    gapped = RRSeries.from_beats(jittered(rng, TRUE_S * 1.003, 10), usable=abs(TRUE_S - 130) > 30)
    found = align(REFERENCE, gapped) if swapped else align(gapped, REFERENCE)
    assert (found.missed, found.extra, len(found.a_rr_ms)) == (0, 0, len(gapped))


@pytest.mark.parametrize("swapped", [False, True])
def test_intervals_lost_without_a_trace(swapped):
    lossy = np.delete(REFERENCE.rr_ms, [50, *range(150, 160), 220])
    result = compare(REFERENCE, lossy) if swapped else compare(lossy, REFERENCE)
    found = result.alignment
    assert (found.missed, found.extra) == ((0, 12) if swapped else (12, 0))
    assert result.intervals.sd < 1e-6
    assert "jumps" in result.warnings[0]


def test_indices_are_of_the_common_time():
    a = RRSeries.from_beats(TRUE_S[:250], usable=abs(TRUE_S[:250] - 130) > 10)
    result = compare(a, RRSeries.from_beats(TRUE_S[60:] + 500))
    common = a.select(a.end_s > TRUE_S[60] + 0.1)
    rmssd_ms = np.sqrt(np.mean(np.diff(common.rr_ms)[~common.after_gap[1:]] ** 2))
    assert (result.a.indices.rmssd_ms, result.b.indices.rmssd_ms) == pytest.approx([rmssd_ms] * 2)


def test_beats_without_hrv_are_compared_as_beats_only(rng):
    video = Recording(RRSeries.from_beats(jittered(rng, TRUE_S, 30)), verdict="rate_only")
    document = compare(video, REFERENCE).to_dict()
    assert document["intervals_ms"]["sd"] == pytest.approx(30, abs=4)
    assert document["indices"]["rmssd_ms"]["difference"] is None


def test_a_disturbed_stretch_is_reported_and_not_trimmed(rng):
    seen_s = np.where(TRUE_S > 220, jittered(rng, TRUE_S, 70), jittered(rng, TRUE_S, 5))
    result = compare(RRSeries.from_beats(seen_s), REFERENCE)
    assert result.intervals.sd > 30
    assert "far worse" in result.warnings[0]


def test_strangers_are_refused(people):
    assert not any(attempt(a_s, b_s) for a_s, b_s in pairwise(people[::2]))


def test_strangers_on_one_pacer_are_refused(rng):
    group = [paced(rng) for _ in range(7)]
    assert not any(attempt(a_s, b_s) for a_s, b_s in combinations(group, 2))


def test_a_noisy_minute_of_a_stranger_is_seldom_accepted(rng, people):
    """The hard case: docs/accuracy.md has none of 245 real pairs, and 3 of 245 paced ones."""

    def accepted(couples):
        return sum(bool(attempt(jittered(rng, excerpt(rng, a, 60), 45), b)) for a, b in couples)

    assert accepted(pairwise(people)) == 0
    assert accepted(combinations([paced(rng) for _ in range(10)], 2)) <= 2


@pytest.mark.parametrize(("bound_s", "least"), [(None, 24), (0.5, 25)])
def test_noisy_minutes_are_found(rng, people, bound_s, least):
    results = [attempt(jittered(rng, excerpt(rng, s, 60), 45), s, bound_s) for s in people[::2]]
    offsets_s = [found.offset_s for found in results if found]
    assert len(offsets_s) >= least
    assert np.abs(offsets_s).max() < 0.05


def test_only_a_shared_clock_places_a_featureless_rhythm(rng):
    steady_s = np.arange(0, 60, 0.5)
    seen_s = jittered(rng, steady_s, 30) - 0.1
    assert attempt(seen_s, steady_s) is None
    result = compare(*map(RRSeries.from_beats, (seen_s, steady_s)), max_offset_s=0.3)
    assert result.alignment.offset_s == pytest.approx(0.1, abs=0.02)
    assert "too noisy to confirm" in result.warnings[0]
    assert attempt(seen_s * 1.05, steady_s, 0.3) is None


def slow_rhythm(rng):
    """About a minute at 107 bpm, in which each interval is much like the one before."""
    return np.cumsum(0.56 + np.convolve(rng.normal(0, 0.012, 135), np.hanning(16), "valid"))


@pytest.mark.parametrize("late_s", [0, 30])
def test_a_beat_off_is_never_silent(late_s):
    found_any = False
    for seed in range(12):
        rng = np.random.default_rng(seed)
        true_s = slow_rhythm(rng)
        # The pulse takes longer to arrive when the heart is slow, which mimics the next beat.
        delay_s = 0.55 * (np.diff(true_s) - 0.56)
        seen = RRSeries.from_beats(jittered(rng, true_s[:-1] + delay_s, 12))
        try:
            result = compare(seen, RRSeries.from_beats(true_s + late_s))
        except NoAlignmentError:
            continue
        found_any = True
        assert result.to_dict()["alignment"]["ambiguous"]
        assert "one beat earlier or later" in result.warnings[0]
        if late_s == 0:
            assert result.alignment.offset_s == pytest.approx(0, abs=0.1)
    assert found_any


def test_a_clear_fit_one_beat_from_a_common_start_is_kept(rng):
    result = compare(*map(RRSeries.from_beats, (jittered(rng, TRUE_S, 14) - 0.9, TRUE_S)))
    assert result.alignment.offset_s == pytest.approx(0.9, abs=0.01)
    assert not result.alignment.ambiguous


def test_the_bound_is_kept():
    assert attempt(TRUE_S - 20, TRUE_S, 30).offset_s == pytest.approx(20)
    assert attempt(TRUE_S - 20, TRUE_S, 10) is None


def test_too_short():
    with pytest.raises(NoAlignmentError, match="too short"):
        compare(REFERENCE.rr_ms[:10], REFERENCE)


def test_two_real_devices_on_one_person(shared_data):
    """Their stamps put the ear sensor's start 1,038 s after the wristband's."""
    wrist, ear = (
        read(shared_data / "rr-files" / f"test_{n}.csv") for n in ("empatica", "heartmath")
    )
    found = align(wrist.series.select(abs(wrist.series.end_s - 3050) < 150), ear.series)
    stamps_s = (
        np.loadtxt(shared_data / "rr-files/test_heartmath.csv", delimiter=",", skiprows=2)[:, 0]
        / 1000
    )
    arrived_s = np.interp(found.b_time_s, ear.series.end_s, stamps_s)
    assert np.abs(arrived_s - wrist.started_at.timestamp() - found.a_time_s).max() < 5
