"""One bed: its pulse, its slower figures, its alarm and its trends."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

from rppg.live.monitor import variability
from rppg.live.monitor.alarms import TITLES, Alarms, Change, Limits
from rppg.live.monitor.trends import Trends
from rppg.live.monitor.variability import Figure
from rppg.live.pulse.follower import Follower
from rppg.live.pulse.ledger import Beat
from rppg.live.pulse.recent import KEPT_S
from rppg.live.sources.source import LiveSource
from rppg.live.sources.timing import losses
from rppg.live.watch import Watch
from rppg.traces.traces import Traces

FIGURES_PERIOD_S = 11.0  # every third time that beats settle; their intervals take simulation


class Bed(Watch):
    """Times are in seconds from the monitor's start."""

    def __init__(
        self,
        name: str,
        source: LiveSource,
        limits: Limits,
        on_beats: Callable[[Sequence[Beat]], None],
        *,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        super().__init__(source, clock=clock)
        self.name, self.alarms, self.trends = name, Alarms(limits), Trends()
        self._on_beats = on_beats
        self._handed_from: Follower | None = None
        self._frames_note = ""
        self._figures = (-math.inf, Figure(), Figure())

    def settle(self) -> None:
        follower = self.follower
        if beats := follower.settle():
            self._hand_over(beats, follower)
            ledger, now_s = follower.ledger, follower.recent.end_s
            made_s, _, rmssd = self._figures
            if now_s - made_s > FIGURES_PERIOD_S or rmssd.note == variability.TOO_FEW:
                self._frames_note = _frames_note(follower.recent.traces(KEPT_S))
                last_s = beats[-1].time_s
                breathing = variability.breathing_per_min(ledger, last_s)
                figures = now_s, breathing, variability.rmssd_ms(ledger, last_s)
                if follower is self.follower:
                    self._figures = figures

    def view_changed(self) -> None:
        super().view_changed()
        self._frames_note = ""
        self._figures = (-math.inf, Figure(), Figure())

    def finish(self) -> None:
        """Stop, and hand over the beats that had not yet settled."""
        self.close()
        self._hand_over(self.follower.flush(), self.follower)

    def supervise(self, time_s: float) -> list[Change]:
        """Check the alarm and note the trends. It never waits for the analysis."""
        bpm, fault = self.follower.reading()
        breathing, rmssd = self._current(fault is None)
        self.trends.note(time_s, (bpm, breathing.value, rmssd.value))
        return list(self.alarms.update(time_s, None if bpm is None else round(bpm), fault))

    def to_dict(self) -> dict[str, Any]:
        pulse, alarms = self.follower.to_dict(), self.alarms
        breathing, rmssd = self._current(pulse["fault"] is None)
        kind = alarms.active
        return {
            "name": self.name,
            "source": self.source.label,
            "frames": self._frames_note,
            "pulse": pulse,
            "breathing_per_min": asdict(breathing),
            "rmssd_ms": asdict(rmssd),
            "limits": asdict(alarms.limits),
            "alarm": kind
            and {"kind": kind, "title": TITLES[kind], "acknowledged": alarms.acknowledged},
        }

    def _hand_over(self, beats: list[Beat], follower: Follower) -> None:
        if beats:
            if self._handed_from not in (None, follower):  # no interval joins two cameras' beats
                beats = [beats[0]._replace(after_gap=True), *beats[1:]]
            self._handed_from = follower
        self._on_beats(beats)

    def _current(self, has_pulse: bool) -> tuple[Figure, Figure]:
        made_s, breathing, rmssd = self._figures
        if not has_pulse:
            return Figure(None, ""), Figure(None, "")
        if self.follower.recent.now_s() - made_s > variability.STALE_S:
            return Figure(), Figure()
        return breathing, rmssd


def _frames_note(traces: Traces) -> str:
    """What is wrong with the latest frames, if anything."""
    dropped, _ = losses(traces)
    notes = [f"frames dropped in the last {traces.duration_s:.0f} s: {dropped}"] if dropped else []
    if traces.video.time_error_sd_ms:
        notes.append("no capture times, so RMSSD is less sure")
    return "; ".join(notes)
