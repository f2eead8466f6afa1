"""Deciding how many beats there were, and roughly where."""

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
    trust = 1 / np.maximum(model.burst(places), overlap[0] / MAX_EVIDENCE)
    # Second neighbours overlap too, by about what a steady rhythm gives.
    second = overlap[2 * np.round(period).astype(int) * stride]
    gain = np.outer(model.match()[places] - second, HEIGHTS) - overlap[0] / 2 * HEIGHTS**2
    gain = gain * trust[:, None] - HEIGHT_COSTS
    # A state is a place and a height; `back` leads from a place to each state that may precede it.
    kinds = len(HEIGHTS)
    back = (np.arange(kinds) - kinds * lags[:, None]).ravel()
    crowding = np.outer(HEIGHTS, np.outer(overlap[lags * stride], HEIGHTS).ravel())
    lead = kinds * int(lags[-1])
    best = np.full(lead + kinds * len(places), -np.inf)
    before = np.full((len(places), kinds), -1)
    openings = -_surprise(np.maximum(np.arange(len(places)) / period, 1))[:, None]
    for start in range(0, len(places), shortest):
        here = np.arange(start, min(start + shortest, len(places)))
        rhythm = np.repeat(_surprise(lags / period[start]), kinds)
        options = best[lead + kinds * here[:, None] + back] - rhythm
        options = options[:, None] - trust[here, None, None] * crowding
        pick, chained = options.argmax(axis=2), options.max(axis=2)
        before[here] = np.where(chained > openings[here], kinds * here[:, None] + back[pick], -1)
        best[lead:].reshape(-1, kinds)[here] = gain[here] + np.maximum(chained, openings[here])

    remaining = np.arange(len(places))[::-1] / period
    chain = [int((best[lead:] - np.repeat(_surprise(np.maximum(remaining, 1)), kinds)).argmax())]
    while before.flat[chain[-1]] >= 0:
        chain.append(int(before.flat[chain[-1]]))
    place, kind = np.divmod(chain[::-1], kinds)
    return places[place], HEIGHTS[kind]


def _surprise(ratio: Floats) -> Floats:
    spread = np.log(ratio) ** 2 / (RHYTHM_DEGREES * RHYTHM_SD**2)
    cost: Floats = (RHYTHM_DEGREES + 1) / 2 * np.log1p(spread) + 1e3 * (ratio > LONGEST)
    return cost
