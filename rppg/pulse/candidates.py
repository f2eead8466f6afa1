"""First guesses at the pulse, from the mean colour of the skin."""

import numpy as np

from hrv.arrays import Floats
from hrv.pulse.grid import band_pass
from hrv.pulse.loudness import calming
from rppg.pulse.signals import Signals
from rppg.traces.blocks import SKIN

RATE_BAND_HZ = (0.55, 3.6)
BLOOD_RGB = np.array([0.3, 1.0, 0.6])  # relative darkening of skin by a pulse
# Keeps a strong pulse of a slightly different colour from being cancelled as noise.
LOADING = 0.03


def skin_colour(signals: Signals) -> Floats:
    """Samples × (R, G, B): the mean of the skin blocks, with the noisy ones counting less."""
    blocks = signals.blocks[:, SKIN]
    blocks *= calming((blocks**2).sum(axis=2), signals.seen, signals.rate_hz)[..., None]
    power = (blocks**2).mean(axis=(0, 2))
    weights = 1 / (power + np.median(power) + 1e-30)
    colour: Floats = np.einsum("tbc,b->tc", blocks, weights / weights.sum())
    return colour


def pos(colour: Floats) -> Floats:
    """Wang et al. 2017: the plane orthogonal to the skin, tuned over the whole stretch."""
    red, green, blue = colour.T
    first, second = green - blue, green + blue - 2 * red
    wave: Floats = first + second * first.std() / (second.std() + 1e-30)
    return wave


def blood(colour: Floats, rate_hz: float) -> Floats:
    """The mix that keeps the colour of blood and has the least of everything else."""
    in_band = band_pass(colour, RATE_BAND_HZ, rate_hz)
    covariance = in_band.T @ in_band
    covariance += (LOADING * np.trace(covariance) + 1e-30) * np.eye(3)
    wave: Floats = colour @ np.linalg.solve(covariance, BLOOD_RGB)
    return wave


def candidates(colour: Floats, rate_hz: float) -> list[Floats]:
    """Mixes of the colours; each suits another kind of noise."""
    return [blood(colour, rate_hz), colour[:, 1], colour[:, 1] - colour[:, 0], pos(colour)]
