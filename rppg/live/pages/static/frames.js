// A worker that packs a camera's raw frames and posts them. sources/packets.py reads them.
// It runs apart from the page, so that neither drawing nor a hidden tab holds frames up.

const HEADER_BYTES = 32;
const RAW_LAYOUTS = ["I420", "NV12", "I422", "I444", "RGBA", "RGBX", "BGRA", "BGRX"];
const COLOUR_SPACES = { bt709: 1, "bt2020-ncl": 9 }; // FFmpeg's numbers; the rest are BT.601
const BATCH_MS = 100; // a request costs more than a frame does
const BATCH_BYTES = 8 << 20;
const HELD_FRAMES = 60; // past these the oldest are dropped; the program counts them by their times
const BROWSER_FRAMES = 10;

const waiting = [];
let canvas = null;
let packing = Promise.resolve();

onmessage = ({ data }) => {
  if (data.path) post(data.path, data.automated);
  if (data.picture) packing = packing.then(() => pack(data.picture, data.stampS, data.arrivedS, true));
  if (data.readable) read(data.readable);
  if (data.track) {
    // Safari has the processor in workers only.
    if (!self.MediaStreamTrackProcessor) return postMessage({ unsupported: true });
    read(new MediaStreamTrackProcessor({ track: data.track, maxBufferSize: BROWSER_FRAMES }).readable);
    addEventListener("message", ({ data: next }) => next.stop && data.track.stop());
  }
  if (data.stop) setTimeout(close);
};

async function read(readable) {
  const reader = readable.getReader();
  for (;;) {
    const { value: frame, done } = await reader.read();
    if (done) return;
    await pack(frame, frame.timestamp / 1e6, performance.now() / 1000, false);
  }
}

async function pack(picture, stampS, arrivedS, displayed) {
  try {
    const raw = RAW_LAYOUTS.includes(picture.format);
    const { width, height, bytes } = raw ? await copied(picture) : drawn(picture);
    const header = new DataView(bytes.buffer);
    header.setFloat64(0, stampS, true);
    header.setFloat64(8, arrivedS, true);
    header.setUint16(16, width, true);
    header.setUint16(18, height, true);
    bytes.set(new TextEncoder().encode(raw ? picture.format : "RGBA"), 20);
    const turns = raw ? (4 - (picture.rotation ?? 0) / 90) % 4 : 0;
    const { matrix, fullRange } = picture.colorSpace ?? {};
    bytes.set([COLOUR_SPACES[matrix] ?? 0, Number(Boolean(fullRange)), turns, Number(displayed)], 24);
    if (waiting.push(bytes) > HELD_FRAMES) waiting.shift();
  } catch {
    // A frame that cannot be read is a dropped frame.
  } finally {
    picture.close();
  }
}

async function copied(frame) {
  const bytes = new Uint8Array(HEADER_BYTES + frame.allocationSize());
  await frame.copyTo(bytes.subarray(HEADER_BYTES));
  return { width: frame.visibleRect.width, height: frame.visibleRect.height, bytes };
}

function drawn(picture) {
  const width = picture.displayWidth ?? picture.width;
  const height = picture.displayHeight ?? picture.height;
  if (canvas?.width !== width || canvas.height !== height) canvas = new OffscreenCanvas(width, height);
  const context = canvas.getContext("2d", { willReadFrequently: true });
  context.drawImage(picture, 0, 0);
  const bytes = new Uint8Array(HEADER_BYTES + 4 * width * height);
  bytes.set(context.getImageData(0, 0, width, height).data, HEADER_BYTES);
  return { width, height, bytes };
}

function joined(parts) {
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** One request at a time, so that frames arrive in order. A failed one is not sent again. */
async function post(path, automated) {
  for (;;) {
    const rested = new Promise((resume) => setTimeout(resume, BATCH_MS));
    if (waiting.length) {
      const batch = waiting.splice(0, Math.max(1, Math.floor(BATCH_BYTES / waiting.at(-1).length)));
      // A browser short of memory may move a Blob to the disk, so people's frames go as plain bytes.
      // Tools that drive a browser are sent a copy of every plain body, and cannot keep up with it.
      const body = automated ? new Blob(batch) : joined(batch);
      const response = await fetch(path, { method: "POST", body }).catch(() => null);
      if (response?.status === 400) postMessage({ refusal: (await response.json()).error });
    }
    await rested;
  }
}
