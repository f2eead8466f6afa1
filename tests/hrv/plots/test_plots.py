import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import hrv
from hrv import plots
from hrv.plots.ranges import NORM_STOPS, Gauge

PLOTS = [getattr(plots, name) for name in plots.__all__ if not name.startswith("signal")]


def breathing_ms(count=330, per_min=12):
    """40 ms of sinus arrhythmia around 1 s: 800 ms² at one frequency."""
    wave = 40 * np.sin(2 * np.pi * per_min / 60 * np.arange(count))
    return 1000 + wave + np.random.default_rng(0).normal(0, 2, count)


def drawn(plot, source, **options):
    ax = Figure().add_subplot()
    plot(ax, hrv.analyze(source, **options))
    return ax, {artist.get_label(): artist for artist in ax.get_children()}


def test_the_tachogram_shows_a_missed_beat_where_it_was():
    rr_ms = breathing_ms()
    rr_ms = np.r_[rr_ms[:100], rr_ms[100:102].sum(), rr_ms[102:]]
    ax, artists = drawn(plots.tachogram, rr_ms)
    assert artists["Intervals"].get_ydata().max() < 1100
    ((time_s, height_ms),) = artists["Artefact, off the scale"].get_xydata()
    assert time_s == pytest.approx(rr_ms[:101].sum() / 1000)
    assert 1040 < height_ms < ax.get_ylim()[1]


def test_nothing_is_drawn_across_a_gap():
    time_s = np.r_[np.arange(0, 61, 1.0), np.arange(80, 140, 0.8)]
    series = hrv.RRSeries.from_beats(time_s, after_gap=time_s == 80)
    _, artists = drawn(plots.tachogram, series, artefacts="none")
    corners_s = artists["Gap"].get_paths()[0].vertices[:, 0]
    assert (corners_s.min(), corners_s.max()) == pytest.approx((60, 80))
    assert np.flatnonzero(np.isnan(artists["Intervals"].get_ydata())).tolist() == [60]
    points = drawn(plots.poincare, series, artefacts="none")[0].lines[0].get_xydata()
    assert len(points) == len(time_s) - 4
    assert points[:, 0] == pytest.approx(points[:, 1])


def test_a_long_tachogram_keeps_its_extremes_and_reads_in_hours():
    rr_ms = breathing_ms(12_000)
    rr_ms[7200] = 1500
    ax, artists = drawn(plots.tachogram, rr_ms, artefacts="none")
    corners = artists["Range"].get_paths()[0].vertices
    assert corners[corners[:, 1].argmax()] == pytest.approx((7200, 1500), abs=20)
    assert (ax.get_xlabel(), ax.xaxis.get_major_formatter()(7200)) == ("Time, h", "2")


def test_the_spectrum_fills_the_true_power_and_marks_the_breathing():
    ax, artists = drawn(plots.spectrum, breathing_ms())
    (band,) = (artist for label, artist in artists.items() if str(label).startswith("HF"))
    hz, density = band.get_paths()[0].vertices.T
    assert (hz.min(), hz.max()) == (0.15, 0.4)
    assert abs(np.trapezoid(density, hz)) == pytest.approx(800, rel=0.05)
    (peak,) = ax.texts
    assert (peak.get_text(), peak.xy[0]) == ("Breathing, 12.0/min", pytest.approx(0.2, abs=0.002))


def test_bands_that_a_minute_cannot_give_are_not_drawn():
    ax, _ = drawn(plots.spectrum, breathing_ms(70))
    assert [label.split()[0] for label in ax.get_legend_handles_labels()[1]] == ["HF"]
    assert min(min(line.get_xdata()) for line in ax.lines) == 0.15


def test_the_ellipse_of_a_sine():
    (ellipse,) = drawn(plots.poincare, breathing_ms())[0].patches
    half_step = np.pi * 0.2
    assert ellipse.height / 2 == pytest.approx(40 * np.sin(half_step), rel=0.02)
    assert ellipse.width / 2 == pytest.approx(40 * np.cos(half_step), rel=0.02)


@pytest.mark.parametrize(("scale", "where"), [(0.3, "below"), (1.5, "within"), (4, "above")])
def test_rmssd_lies_on_the_right_side_of_the_athletes_range(scale, where):
    # At 60 bpm the paper's range is 32 to 87 ms; the unscaled sine has 33.
    rr_ms = 1000 + scale * (breathing_ms() - 1000)
    ax, _ = drawn(plots.normal_ranges, rr_ms, norms="athletes")
    row = [label.get_text() for label in ax.get_yticklabels()].index("RMSSD, ms")
    (at,) = (line.get_xdata()[0] for line in ax.lines[1:] if line.get_ydata()[0] == row)
    assert ("below", "within", "above")[np.searchsorted(NORM_STOPS[::2], at)] == where
    assert ax.texts[row].get_text().endswith(where)


def test_a_gauge_keeps_order_and_stays_in_view():
    places = [Gauge.of(v, None, (10, 20, 60), NORM_STOPS).at for v in (0, 9, 10, 20, 60, 61, 1e9)]
    assert places == sorted(set(places))
    assert (places[0], *places[2:5], places[-1]) == (0, *NORM_STOPS, 1)


@pytest.mark.parametrize("plot", PLOTS)
def test_what_was_not_earned_is_not_plotted(plot):
    rough = hrv.Recording(hrv.RRSeries.from_intervals(breathing_ms()), verdict="rate_only")
    with pytest.raises(hrv.HrvError, match="not timed well enough"):
        drawn(plot, rough, norms="athletes")


def test_a_missing_spectrum_or_norm_set_is_named():
    with pytest.raises(hrv.HrvError, match="no spectrum: needs"):
        drawn(plots.spectrum, breathing_ms(40))
    with pytest.raises(hrv.HrvError, match="no norm set"):
        drawn(plots.normal_ranges, breathing_ms(40))


def test_plots_touch_only_their_own_axis():
    before, analysis = matplotlib.rcParams.copy(), hrv.analyze(breathing_ms(), norms="athletes")
    own, other = Figure().subplots(2)
    for plot in PLOTS:
        own.clear()
        plot(own, analysis)
        assert own.has_data()
    assert not other.has_data()
    assert dict.items(matplotlib.rcParams) == dict.items(before)
