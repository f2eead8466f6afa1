"""The default method: weigh every block and colour, and time beats by the person's own shape.

docs/method.md walks through the steps.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from hrv.arrays import Floats
from hrv.beats import Beats
from hrv.pulse.fit import expected_pulse, fit_beats
from hrv.pulse.grid import MIN_DURATION_S, PULSE_BAND_HZ, band_pass
from hrv.pulse.rate import RatePath, follow_rate
from hrv.pulse.select import is_rhythm, select_beats
from hrv.pulse.windows import join, no_beats, windows
from rppg.methods.outcome import Outcome
from rppg.pulse.candidates import RATE_BAND_HZ, candidates, skin_colour
from rppg.pulse.codec import codec_doubt, stepping
from rppg.pulse.halves import halves_correlation
from rppg.pulse.life import LifeTest, SignsOfLife, in_the_skin
from rppg.pulse.nod import NodNoise, nod_noise
from rppg.pulse.signals import Signals
from rppg.pulse.wave import PulseWave, no_wave
from rppg.pulse.weights import BandFit, Mix
from rppg.traces.blocks import COLUMNS, ROWS
from rppg.traces.traces import Traces, VideoInfo

RATE_ROUNDS = 2
SHAPE_ROUNDS = 2
# Motion rules the fundamental's band and sensor noise the overtones', so each band gets weights
# of its own. The edges are multiples of the heart rate.
LOWEST_EDGE = 0.55
UPPER_EDGES = (1.55, 3.5)
HIGHEST_EDGE_HZ = 5.5
ADDED_SPREAD = 0.5  # relative error of the noise, where frame times or the nod make all of it


@dataclass(frozen=True, eq=False)
class _Piece:
    time_s: Floats
    wave: Floats
    mixes: tuple[Mix, ...]
    beats: Beats
    strength_pct: float
    halves_correlation: float | None


def adaptive(traces: Traces) -> Outcome:
    """The pulse wave and beats of every part of the traces that shows a living pulse."""
    stretches = traces.stretches()
    spans = windows(stretches[0][0], stretches[-1][1]) if stretches else []
    tried = [(span, _measure(traces.between(span.start_s, span.end_s))) for span in spans]
    found = [(span, piece) for span, piece in tried if piece is not None]
    if not found:
        return Outcome(no_wave(), no_beats())
    pieces = [piece for _, piece in found]
    kept = [(p.time_s >= span.keep_from_s) & (p.time_s < span.keep_to_s) for span, p in found]
    counts = [len(piece.beats) for piece in pieces]
    wave = PulseWave(
        np.concatenate([piece.time_s[keep] for piece, keep in zip(pieces, kept, strict=True)]),
        np.concatenate([100 * piece.wave[keep] for piece, keep in zip(pieces, kept, strict=True)]),
        np.average([piece.mixes[0].shares for piece in pieces], 0, counts).reshape(ROWS, COLUMNS),
        pieces[-1].mixes,
    )
    strength_pct = float(np.average([piece.strength_pct for piece in pieces], weights=counts))
    judged = [piece.halves_correlation for piece in pieces if piece.halves_correlation is not None]
    beats = join([(span, piece.beats) for span, piece in found])
    return Outcome(wave, beats, strength_pct, float(np.mean(judged)) if judged else None)


def _measure(traces: Traces) -> _Piece | None:
    if traces.face_s < MIN_DURATION_S:
        return None
    signals = Signals.of(traces)
    seen, rate_hz = signals.seen, signals.rate_hz
    colour = skin_colour(signals)
    wave, path, life = _find_rate(signals, colour)
    if not life.alive:
        return None

    # Taken before the wave is fitted to its own beats, which makes any rhythm clearer.
    clarity = path.clarity
    bands_hz = _bands_hz(path.rate_hz[seen], rate_hz)
    bands = [BandFit(signals, band_hz) for band_hz in bands_hz]
    green = colour[:, 1]
    wave = wave * (green @ path.carrier()) / (wave @ path.carrier())
    wave += band_pass(green, (RATE_BAND_HZ[1], PULSE_BAND_HZ[1]), rate_hz)
    present = seen
    for _ in range(SHAPE_ROUNDS):
        if (pulse := expected_pulse(wave, present, rate_hz, path)) is None:
            return None
        present = in_the_skin(pulse, colour, present, rate_hz)
        if present.sum() < MIN_DURATION_S * rate_hz:
            return None
        target = pulse * present
        parts, mixes = zip(*(band.predict(target) for band in bands), strict=True)
        wave = np.sum(parts, axis=0)
        path = follow_rate(wave, present, rate_hz)
    if (fit := fit_beats(wave, present, rate_hz, path)) is None:
        return None
    beats, stepped = select_beats(fit, signals.time_s, present), stepping(traces)
    if not (len(beats) and is_rhythm(fit, clarity, seen.sum() / rate_hz, stepped)):
        return None
    nod = nod_noise(signals, target, bands_hz, fit, present)
    beats = _with_hidden_noise(beats, stepped, traces.video, nod)
    halves = halves_correlation(signals, target, bands_hz, fit, present)
    return _Piece(signals.time_s[seen], wave[seen], mixes, beats, life.strength_pct, halves)


def _with_hidden_noise(beats: Beats, stepped: float, video: VideoInfo, nod: NodNoise) -> Beats:
    """Add the noise that the wave cannot show: a codec's, the nod's, and that of frame times."""
    assert beats.timing_sd_ms is not None
    factor, spread = codec_doubt(stepped, video.bits_per_pixel)
    # Smoothing has taken much of a codec's extra noise out again.
    wave_ms2 = (beats.timing_sd_ms * (1 if beats.smoothed else factor)) ** 2
    # The frames' error is only known to lie between none and its stated size.
    frames_ms2 = video.time_error_sd_ms**2 / 2
    doubt_ms2 = frames_ms2 + nod.most_ms2
    doubt_share = doubt_ms2 / (doubt_ms2 + np.median(wave_ms2) + 1e-30)
    spread = math.hypot(beats.timing_sd_spread, spread, ADDED_SPREAD * doubt_share)
    noise_ms = np.sqrt(wave_ms2 + frames_ms2 + nod.likely_ms2)
    return replace(beats, timing_sd_ms=noise_ms, timing_sd_spread=spread)


def _find_rate(signals: Signals, colour: Floats) -> tuple[Floats, RatePath, SignsOfLife]:
    """Start from the clearest rhythm that shows signs of life, and sharpen it."""
    seen, rate_hz = signals.seen, signals.rate_hz
    paths = [follow_rate(guess, seen, rate_hz) for guess in candidates(colour, rate_hz)]
    test = LifeTest(signals)
    path = max(paths, key=lambda path: (test(path).alive, path.clarity))
    band = BandFit(signals, RATE_BAND_HZ)
    for _ in range(RATE_ROUNDS):
        wave, _ = band.predict(path.carrier())
        path = follow_rate(wave, seen, rate_hz)
    return wave, path, test(path)


def _bands_hz(heart_hz: Floats, rate_hz: float) -> list[tuple[float, float]]:
    slowest_hz, fastest_hz = np.percentile(heart_hz, [5, 95]).tolist()
    limit_hz = min(HIGHEST_EDGE_HZ, rate_hz / 3)
    inner = [edge * fastest_hz for edge in UPPER_EDGES if edge * fastest_hz < limit_hz]
    return list(
        pairwise([max(PULSE_BAND_HZ[0], LOWEST_EDGE * slowest_hz), *inner, PULSE_BAND_HZ[1]])
    )
