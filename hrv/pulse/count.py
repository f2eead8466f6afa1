"""Deciding how many beats there were, and roughly where.

A Viterbi search over a grid of places, which adds up each beat's log likelihood and each
interval's log prior. docs/mathematics.md has the equation.
"""

import numpy as np

from hrv.arrays import Floats, Ints
from hrv.pulse.model import BeatModel

TRY_EVERY_S = 0.016
# An interval, over the local period: the shortest and longest allowed.
SHORTEST, LONGEST = 0.4, 2.6
REFRACTORY_S = 0.24
# The log of that ratio follows Student's t. Its heavy tails let clear evidence place an
# ectopic beat, while in noise the rhythm carries the count.
RHYTHM_SD = 0.07
RHYTHM_DEGREES = 3.0
# Evidence of one beat, in nats, is capped: no real beat follows the shape that exactly.
MAX_EVIDENCE = 90.0
# A beat is tried at the usual height and, at a price, as the weak pulse of an early beat.
HEIGHTS = np.array([1.0, 0.4])
HEIGHT_COSTS = np.array([0.0, 1.5])


def count_beats(model: BeatModel, rate_hz: Floats, first: int, last: int) -> tuple[Ints, Floats]:
    """Steps and heights of the likeliest beats between two samples, by dynamic programming.

    `rate_hz` is the expected rate at each sample of the wave.
    """
    stride = round(TRY_EVERY_S * model.fine_hz)
    places = np.arange(first * model.upsampling, last * model.upsampling + 1, stride)
    step_s = stride / model.fine_hz
    period = 1 / (rate_hz[places // model.upsampling] * step_s)
    shortest = round(max(REFRACTORY_S / step_s, SHORTEST * period.min()))
    lags = np.arange(shortest, round(LONGEST * period.max()))
    overlap = model.overlap()
    evidence_weight = 1 / np.maximum(model.burst(places), overlap[0] / MAX_EVIDENCE)
    # Second neighbours overlap too, by about what a steady rhythm gives.
    second_overlap = overlap[2 * np.round(period).astype(int) * stride]
    beat_score = (
        np.outer(model.match()[places] - second_overlap, HEIGHTS) - overlap[0] / 2 * HEIGHTS**2
    )
    beat_score = beat_score * evidence_weight[:, None] - HEIGHT_COSTS
    # A state is a place and a height. These offsets lead to each state that may precede a place.
    height_count = len(HEIGHTS)
    to_earlier_states = (np.arange(height_count) - height_count * lags[:, None]).ravel()
    overlap_cost = np.outer(HEIGHTS, np.outer(overlap[lags * stride], HEIGHTS).ravel())
    # Unreachable states before the first place, so that every offset stays inside the array.
    padding = height_count * int(lags[-1])
    best_score = np.full(padding + height_count * len(places), -np.inf)
    previous_state = np.full((len(places), height_count), -1)
    first_beat_score = -_interval_cost(np.maximum(np.arange(len(places)) / period, 1))[:, None]
    for start in range(0, len(places), shortest):
        here = np.arange(start, min(start + shortest, len(places)))
        rhythm_cost = np.repeat(_interval_cost(lags / period[start]), height_count)
        earlier_score = best_score[padding + height_count * here[:, None] + to_earlier_states]
        options = earlier_score - rhythm_cost
        options = options[:, None] - evidence_weight[here, None, None] * overlap_cost
        pick, chained = options.argmax(axis=2), options.max(axis=2)
        chained_from = height_count * here[:, None] + to_earlier_states[pick]
        previous_state[here] = np.where(chained > first_beat_score[here], chained_from, -1)
        so_far = np.maximum(chained, first_beat_score[here])
        best_score[padding:].reshape(-1, height_count)[here] = beat_score[here] + so_far

    remaining = np.arange(len(places))[::-1] / period
    last_beat_cost = np.repeat(_interval_cost(np.maximum(remaining, 1)), height_count)
    chain = [int((best_score[padding:] - last_beat_cost).argmax())]
    while previous_state.flat[chain[-1]] >= 0:
        chain.append(int(previous_state.flat[chain[-1]]))
    place, kind = np.divmod(chain[::-1], height_count)
    return places[place], HEIGHTS[kind]


def _interval_cost(ratio: Floats) -> Floats:
    """Minus the log prior of an interval that is this many local periods long."""
    spread = np.log(ratio) ** 2 / (RHYTHM_DEGREES * RHYTHM_SD**2)
    cost: Floats = (RHYTHM_DEGREES + 1) / 2 * np.log1p(spread) + 1e3 * (ratio > LONGEST)
    return cost
