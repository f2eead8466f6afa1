// Getting a track's frames to the worker that sends them, by the best way that this browser has.

const BROWSER_FRAMES = 10; // that may wait for the worker

export const canTap = () =>
  "MediaStreamTrackProcessor" in window || "requestVideoFrameCallback" in HTMLVideoElement.prototype;

/** Send the track's frames to `path` until the function that is returned is called. */
export function tap(track, path, onRefusal) {
  const worker = new Worker("static/frames.js");
  let video = null;
  worker.postMessage({ path: new URL(path, location).href, automated: navigator.webdriver });
  worker.onmessage = ({ data }) => {
    if (data.refusal) onRefusal(data.refusal);
    if (data.unsupported && track.readyState === "live") video = readOffScreen(track, worker);
  };
  if (window.MediaStreamTrackProcessor) {
    const { readable } = new MediaStreamTrackProcessor({ track, maxBufferSize: BROWSER_FRAMES });
    worker.postMessage({ readable }, [readable]);
  } else {
    const copy = track.clone();
    try {
      worker.postMessage({ track: copy }, [copy]);
    } catch {
      copy.stop();
      video = readOffScreen(track, worker);
    }
  }
  return () => {
    video?.remove();
    worker.postMessage({ stop: true });
  };
}

/** The last resort: take each picture as a video shows it. Frames are skipped, and times poorer. */
function readOffScreen(track, worker) {
  const video = document.createElement("video");
  Object.assign(video, { className: "tap", muted: true, playsInline: true, srcObject: new MediaStream([track]) });
  video.setAttribute("aria-hidden", "true");
  document.body.append(video); // browsers slow down a video that is not on the page
  video.requestVideoFrameCallback(async function shown(nowMs, { captureTime, presentationTime }) {
    if (!video.isConnected) return;
    video.requestVideoFrameCallback(shown);
    const times = { stampS: (captureTime ?? 0) / 1000, arrivedS: (presentationTime ?? nowMs) / 1000 };
    try {
      const picture = window.VideoFrame ? new VideoFrame(video, { timestamp: 0 }) : await createImageBitmap(video);
      worker.postMessage({ picture, ...times }, [picture]);
    } catch {
      // The track has just ended.
    }
  });
  video.play().catch(() => {});
  return video;
}
