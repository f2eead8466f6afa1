// One bed of the monitor.

import { DASHES, post, showPictures } from "./link.js";
import { Sweep, drawTrend } from "./plots.js";
import { write } from "./screen.js";

const TRENDS = {
  heart_rate_bpm: { title: "Heart rate", tone: "heart", step: 10 },
  breathing_per_min: { title: "Breathing", tone: "breath", step: 5 },
  rmssd_ms: { title: "RMSSD", tone: "variability", step: 10 },
};
const MARKS = { high: "▲", low: "▼", signal: "◆" };

export const alarmClass = (kind) => (kind === "signal" ? "technical" : "vital");

export class Bed {
  #card;
  #limits = null;

  constructor(card, index) {
    this.#card = card;
    this.name = card.querySelector("h2").textContent;
    this.sweep = new Sweep(this.#part("wave"));
    this.#part("acknowledge").addEventListener("click", () => post(`beds/${index}/acknowledge`));
    this.#part("form").addEventListener("submit", async (event) => {
      event.preventDefault();
      const limits = [...new FormData(event.target)].map(([name, text]) => [name, Number(text)]);
      write(this.#part("refusal"), await post(`beds/${index}/limits`, Object.fromEntries(limits)));
    });
    const toggle = this.#part("show");
    const showing = () => toggle.getAttribute("aria-expanded") === "true";
    toggle.addEventListener("click", () => {
      toggle.setAttribute("aria-expanded", !showing());
      write(toggle, showing() ? "Hide camera" : "Show camera");
    });
    showPictures(this.#part("preview"), `beds/${index}/preview.jpg`, showing);
  }

  /** Take the bed's state, or null when there is no connection. */
  show(bed) {
    const pulse = bed?.pulse;
    this.sweep.set(pulse);
    const texts = {
      source: bed ? [bed.source, bed.frames].filter(Boolean).join(" · ") : this.#part("source").textContent,
      rate: pulse?.heart_rate_bpm ?? DASHES,
      breathing: bed?.breathing_per_min.value?.toFixed(0) ?? DASHES,
      "breathing-note": bed?.breathing_per_min.note,
      rmssd: bed?.rmssd_ms.value?.toFixed(0) ?? DASHES,
      "rmssd-note": bed?.rmssd_ms.note,
      score: pulse?.quality?.score ?? DASHES,
      word: pulse?.quality?.word,
      advice: pulse?.advice,
    };
    for (const [name, text] of Object.entries(texts)) write(this.#part(name), text ?? "");
    this.#showAlarm(bed);
    if (bed && JSON.stringify(bed.limits) !== JSON.stringify(this.#limits)) this.#showLimits(bed.limits);
  }

  showTrends(trends, spanS) {
    const limits = this.#limits ? [this.#limits.low_bpm, this.#limits.high_bpm] : [];
    for (const canvas of this.#card.querySelectorAll("[data-trend]")) {
      const name = canvas.dataset.trend;
      const look = { ...TRENDS[name], spanS, limits: name === "heart_rate_bpm" ? limits : [] };
      drawTrend(canvas, trends[name], look);
    }
  }

  #showAlarm(bed) {
    const alarm = bed?.alarm;
    const fault = bed?.pulse.fault?.message;
    let status = bed ? (fault ? "No reading" : "Monitoring") : "No connection";
    if (alarm) status = `${MARKS[alarm.kind]} ${alarm.title}${alarm.acknowledged ? " (acknowledged)" : ""}`;
    const kind = alarm ? alarmClass(alarm.kind) : "";
    const sounding = Boolean(alarm) && !alarm.acknowledged;
    write(this.#part("status"), status);
    write(this.#part("cause"), fault ?? "");
    this.#part("banner").className = `banner ${kind} ${sounding ? "sounding" : ""}`;
    this.#part("acknowledge").hidden = !sounding;
    this.#card.classList.toggle("vital", kind === "vital");
  }

  #showLimits(limits) {
    this.#limits = limits;
    const { elements } = this.#part("form");
    for (const [name, value] of Object.entries(limits)) elements[name].value = value;
    write(this.#part("limits"), `Limits ${limits.low_bpm}–${limits.high_bpm}`);
  }

  #part(name) {
    return this.#card.querySelector(`[data-part="${name}"]`);
  }
}
