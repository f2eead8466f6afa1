"""Weighing blocks and colours so that their sum is most like a given pulse."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from hrv.arrays import Floats
from hrv.pulse.grid import band_pass
from hrv.pulse.loudness import calming
from rppg.pulse.signals import Signals
from rppg.traces.blocks import BLOCKS

# Each stretch is predicted with weights fitted on the other folds. Otherwise, with hundreds of
# weights to choose, any noise could be made to look like the pulse that was asked for.
FOLDS = 6
STRETCH_S = 4.0
# On standardised traces. Noisy video needs the strong end; clean video gains from the weak one.
RIDGES = (0.03, 0.15, 0.7, 3.0)
MOTION_GAIN = 3.0  # the pose is measured almost without noise, so it is held back less
MIN_GAIN = 0.2  # a moment turned down further than this is not turned fully up again
MIN_AGREEMENT = 0.2  # a band with no pulse in it would otherwise be scaled without bound


class BandFit:
    """Ridge regression of all traces, within one band, on whatever pulse is proposed."""

    def __init__(self, signals: Signals, band_hz: tuple[float, float]) -> None:
        self._band_hz, self._rate_hz, self._seen = band_hz, signals.rate_hz, signals.seen
        blocks = self.filtered(signals.blocks)
        power = np.einsum("tbc,tbc->tb", blocks, blocks)
        self._gains = calming(power, signals.seen, signals.rate_hz).astype(np.float32)
        blocks *= self._gains[..., None]
        motion = self.filtered(signals.motion) * np.median(self._gains, axis=1, keepdims=True)
        traces = np.hstack([blocks.reshape(len(blocks), -1), motion], dtype=np.float32)
        traces /= np.sqrt(np.einsum("tk,tk->k", traces, traces)) + 1e-12
        traces[:, 3 * BLOCKS :] *= MOTION_GAIN
        count = int(signals.seen.sum())
        stretch = max(1, min(round(STRETCH_S * signals.rate_hz), count // FOLDS))
        fold = np.maximum(np.cumsum(signals.seen) - 1, 0) // stretch % FOLDS
        self._rows = [np.flatnonzero(fold == k) for k in range(FOLDS)]
        self._traces = [traces[rows] for rows in self._rows]
        grams = [part.T @ part for part in self._traces]
        total, eye = sum(grams), np.eye(traces.shape[1], dtype=np.float32)
        self._factors = [
            [linalg.cho_factor(total - gram + ridge * eye, check_finite=False) for ridge in RIDGES]
            for gram in grams
        ]

    def filtered(self, values: Floats) -> Floats:
        """The values' part in this band."""
        passed = band_pass(values, self._band_hz, self._rate_hz)
        passed[~self._seen] = 0
        return passed

    def predict(self, pulse: Floats) -> tuple[Floats, Floats]:
        """The weighted sum, scaled like the pulse within the band, and each block's share."""
        target = self.filtered(pulse)
        unit = (target / (np.linalg.norm(target) + 1e-30)).astype(np.float32)
        matches = [unit[rows] @ part for rows, part in zip(self._rows, self._traces, strict=True)]
        whole = np.sum(matches, axis=0)
        sums = np.zeros((len(target), len(RIDGES)))
        mean_weights = np.zeros((len(whole), len(RIDGES)))
        for k, factors in enumerate(self._factors):
            weights = np.column_stack(
                [linalg.cho_solve(each, whole - matches[k], check_finite=False) for each in factors]
            )
            sums[self._rows[k]] = self._traces[k] @ weights
            mean_weights += weights
        agreement = unit @ sums / (np.linalg.norm(sums, axis=0) + 1e-30)
        best = int(agreement.argmax())
        shares = (mean_weights[:, best] * whole)[: 3 * BLOCKS].reshape(BLOCKS, 3).sum(axis=1)
        shares = np.maximum(shares, 1e-30)
        shares /= shares.sum()
        # Calming took pulse away with the noise. Giving it back shows a noisy moment as noisy.
        wave, gain = sums[:, best], np.maximum(self._gains @ shares, MIN_GAIN)
        floor = MIN_AGREEMENT * np.linalg.norm(wave) * np.linalg.norm(target) + 1e-30
        return wave / gain * ((gain * target) @ target) / max(wave @ target, floor), shares
