"""The pipeline on two sliding windows: a short one for the rate, a long one for the beats."""

import math
import time
from collections.abc import Callable
from threading import Lock
from typing import Any

from rppg.live.pulse.findings import Findings
from rppg.live.pulse.ledger import Beat, Ledger
from rppg.live.pulse.rate import FRESH_S, Rate, recent_rate_bpm, same_rate
from rppg.live.pulse.recent import BUSY, KEPT_S, NO_PULSE, Fault, Recent
from rppg.pipeline import analyze_traces
from rppg.quality.verdict import MAX_TIMING_SD_MS
from rppg.result import Result

# A new rate wins once it fills most of the short window.
SHORT_S = 8.0
# The periods share out the processor: a run costs much the same whatever its window.
SHORT_PERIOD_S, LONG_PERIOD_S = 2.0, 4.0
SECOND_LOOK_S = 1.0
# On a busy computer the long window gives way: it rests this many times as long as it ran.
LONG_REST, LONGEST_PERIOD_S = 3, 10.0
SETTLE_S = 2.0  # beats this near a window's end may still move
LEAVING_S = 0.5  # and those this near the loss of the face are bent by it
JUDGED_S = 12.0  # a shorter window fits its own noise, and understates it
QUALITY_WORDS = ((70, "Good"), (40, "Fair"), (0, "Poor"))


class Follower:
    """`recent` takes the rows. `look` and `settle` analyse them, each on a thread of its own."""

    def __init__(
        self,
        *,
        clock: Callable[[], float] = time.monotonic,
        analyze: Callable[..., Result] = analyze_traces,
        posture: str = "auto",
    ) -> None:
        self.recent, self.ledger, self.findings = Recent(clock), Ledger(), Findings()
        self._clock, self._analyze, self._posture = clock, analyze, posture
        self._rate, self._lock = Rate(), Lock()
        self._short: Result | None = None
        self.long: Result | None = None  # the latest long window, whatever it showed
        self._flushed_s = -math.inf
        self._short_due_s = self._long_due_s = -math.inf
        self._look_took_s = 0.0

    def look(self) -> None:
        """Run the short window, if it is due."""
        if self.recent.end_s <= self._short_due_s:
            return
        began_s = self._clock()
        short = self._analyze(self.recent.traces(SHORT_S), posture=self._posture)
        self._look_took_s = self._clock() - began_s
        bpm = recent_rate_bpm(short.beats, short.end_s)
        with self._lock:
            if self._rate.offer(bpm, short.end_s, short.quality.timing_sd_ms):
                self.findings = self.findings.with_wave(short)
            elif self._rate.bpm(short.end_s) is None:
                self.findings = self.findings.with_advice(short)
            # Until the face has been seen for long enough, a look costs next to nothing.
            eager = self._rate.in_doubt or short.conditions.face_s < SHORT_S - 2
            self._short_due_s = short.end_s + (SECOND_LOOK_S if eager else SHORT_PERIOD_S)
            # The long window waits while the first rate is sought, so as not to delay it.
            if not eager or self._rate.bpm(short.end_s) is not None:
                self._short = short

    def settle(self) -> list[Beat]:
        """Run the long window, if it is due, and return the beats that have settled."""
        if self.recent.fault() is not None:
            return self.flush()
        if (short := self._short) is None or short.end_s < self._long_due_s:
            return []
        began_s = self._clock()
        beats = self._enter(short, SETTLE_S)
        rest_s = min(LONGEST_PERIOD_S, (1 + LONG_REST) * (self._clock() - began_s))
        self._long_due_s = short.end_s + max(LONG_PERIOD_S, rest_s) - SECOND_LOOK_S / 2
        return beats

    def flush(self) -> list[Beat]:
        """The last beats before the face left or the frames stopped, which nothing will move."""
        if (end_s := self.recent.face_s) <= self._flushed_s or self._rate.bpm(end_s) is None:
            return []
        self._flushed_s = end_s + LONG_PERIOD_S
        traces = self.recent.traces(KEPT_S).between(end_s - SHORT_S, end_s)
        if not len(traces):
            return []
        return self._enter(self._analyze(traces, posture=self._posture), LEAVING_S)

    def reading(self) -> tuple[float | None, Fault | None]:
        """The heart rate, or else why there is none."""
        if fault := self.recent.fault():
            return None, fault
        now_s = self.recent.now_s()
        if (bpm := self._rate.bpm(now_s)) is not None:
            return bpm, None
        return None, BUSY if self._look_took_s > (FRESH_S - SECOND_LOOK_S) / 2 else NO_PULSE

    def to_dict(self) -> dict[str, Any]:
        """What both pages show. Without a reading, every number is None."""
        (bpm, fault), found = self.reading(), self.findings
        wave = found.wave if fault is None else found.wave[:0]
        score = None if fault else found.quality
        word = next(word for least, word in QUALITY_WORDS if (score or 0) >= least)
        return {
            "now_s": round(self.recent.now_s(), 3),
            "fault": fault._asdict() if fault else None,
            "heart_rate_bpm": None if bpm is None else round(bpm),
            "quality": None if score is None else {"score": score, "word": word},
            "advice": found.advice if fault in (None, NO_PULSE) else None,
            "wave": {"time_s": wave[:, 0].round(3).tolist(), "pct": wave[:, 1].round(4).tolist()},
        }

    def _enter(self, short: Result, settle_s: float) -> list[Beat]:
        traces = self.recent.traces(KEPT_S).between(-math.inf, short.end_s)
        self.long = long = self._analyze(traces, posture=self._posture)
        long_bpm = recent_rate_bpm(long.beats, long.end_s)
        short_bpm = recent_rate_bpm(short.beats, short.end_s)
        noise_ms = long.quality.timing_sd_ms
        with self._lock:
            if self._rate.support(long_bpm, long.end_s, noise_ms):
                self.findings = self.findings.with_wave(long)
            shown_bpm = self._rate.bpm(long.end_s)
            if same_rate(short_bpm, shown_bpm) and not same_rate(long_bpm, shown_bpm):
                # The long window has not caught up with a change of rate.
                source, trusted = short, False
            elif same_rate(long_bpm, shown_bpm):
                sharp = noise_ms is not None and noise_ms <= MAX_TIMING_SD_MS
                judged = long.conditions.face_s >= JUDGED_S
                source, trusted = long, sharp and judged and not self._rate.in_doubt
            else:
                return []
            added = self.ledger.enter(source.beats, short.end_s - settle_s, trusted=trusted)
            self.findings = self.findings.with_beats(source, self.ledger.since(-math.inf))
        return added
