/** Plays sounds, and measures how they were listened to. No seeking, and no waveform. */
import { h } from "./dom.js";
import { say } from "./setup.js";

// Safari grants permission to play element by element, so there is only ever this one.
const audio = h("audio", { preload: "auto" });
document.body.append(audio);

const DOUBLE_CLICK_MS = 500;
const UNHEARD_SLACK_SECONDS = 0.25;
const KEPT_DOWNLOADS = 4;

/** @type {Map<string, {blobUrl?: string}>} */
const downloads = new Map();
let listeners = new AbortController();

/** Fetch a sound ahead of time, so that a weak connection cannot break it up. */
export async function preload(url) {
  if (!url || downloads.has(url)) return;
  const download = {};
  downloads.set(url, download);
  for (const [oldest, { blobUrl }] of [...downloads].slice(0, -KEPT_DOWNLOADS)) {
    if (blobUrl) URL.revokeObjectURL(blobUrl);
    downloads.delete(oldest);
  }
  try {
    const response = await fetch(url);
    if (response.headers.get("Content-Type") !== "audio/wav") throw new Error("not a sound");
    download.blobUrl = URL.createObjectURL(await response.blob());
  } catch {
    // The element will stream it instead, and say so if it cannot.
    downloads.delete(url);
  }
}

export function silence() {
  listeners.abort();
  audio.pause();
}

function playedThrough() {
  let seconds = 0;
  for (let n = 0; n < audio.played.length; n++) seconds += audio.played.end(n) - audio.played.start(n);
  // Media keys can skip to the end.
  return seconds >= audio.duration - UNHEARD_SLACK_SECONDS;
}

/**
 * @typedef {{plays: number, listened_ms: number, heard: boolean, hidden_while_playing: boolean}} Listening
 * @returns {Listening}
 */
export const notYetPlayed = () => ({ plays: 0, listened_ms: 0, heard: false, hidden_while_playing: false });

/**
 * A play button. Its name never changes and nothing is announced while it plays, so a screen
 * reader does not talk over the sound.
 * @param {string} url
 * @param {Listening} listening updated in place
 * @param {() => void} onChange
 */
export function player(url, listening, onChange = () => {}) {
  silence();
  listeners = new AbortController();
  const { signal } = listeners;
  const on = (target, event, listener) => target.addEventListener(event, listener, { signal });
  preload(url);

  let playing = false;
  let startedAt = -Infinity;
  let position = 0;
  let counted = false;
  const caption = h("p", { class: "caption", "aria-hidden": "true" });
  const failure = h("p", { class: "problem", role: "alert" });
  const control = h("button", { type: "button", class: "play", "aria-label": say("play_label"), onclick: toggle });
  const element = h("div", { class: "player" }, control, caption, failure);

  function setPlaying(now) {
    playing = now;
    element.classList.toggle("is-playing", playing);
    caption.textContent = say(playing ? "playing" : listening.heard ? "replay" : "play");
    control.style.setProperty("--played", 0);
  }

  function fail() {
    setPlaying(false);
    failure.textContent = say("play_failed");
    preload(url);
  }

  function toggle() {
    if (performance.now() - startedAt < DOUBLE_CLICK_MS && playing) return;
    if (playing) return audio.pause();
    startedAt = performance.now();
    position = 0;
    counted = false;
    failure.textContent = "";
    setPlaying(true);
    // Nothing is awaited first: Safari allows play() only within the click itself.
    audio.src = downloads.get(url)?.blobUrl ?? url;
    audio.play().catch((error) => error.name === "AbortError" || signal.aborted || fail());
  }

  function measure() {
    if (!playing) return;
    listening.listened_ms += Math.round(Math.max(audio.currentTime - position, 0) * 1000);
    position = audio.currentTime;
    listening.hidden_while_playing ||= document.hidden;
    control.style.setProperty("--played", position / audio.duration || 0);
    if (audio.ended) {
      listening.heard ||= playedThrough();
      setPlaying(false);
    }
    onChange();
  }

  on(audio, "playing", () => {
    // A headset's button can resume a stopped sound; one from an earlier screen must stay silent.
    if (startedAt === -Infinity) return audio.pause();
    if (!playing && audio.currentTime < position) [position, counted] = [0, false];
    if (!playing) setPlaying(true);
    if (!counted) listening.plays++;
    counted = true;
  });
  on(audio, "seeked", () => (position = audio.currentTime));
  on(audio, "timeupdate", measure);
  on(audio, "ended", measure);
  on(audio, "pause", () => {
    if (!audio.paused) return;
    measure();
    setPlaying(false);
  });
  on(audio, "error", fail);
  // iOS fires no "ended" in the background, so look again on coming back.
  on(document, "visibilitychange", measure);

  setPlaying(false);
  return element;
}
