/** Plays sounds, and measures how they were listened to. No seeking, and no waveform. */
import { h } from "./dom.js";
import { say } from "./setup.js";

// Safari grants permission to play element by element, so there is only ever this one.
const audio = h("audio", { preload: "auto" });
document.body.append(audio);

const DOUBLE_CLICK_MS = 500;
const UNHEARD_SLACK_SECONDS = 0.25;
// A play that takes less than this share of the clip's length was sped up.
const SHORTEST_SHARE = 0.8;
const KEPT_DOWNLOADS = 4;
// A sound that has not moved on for so long is said to be loading, and then to have failed.
const LOADING_MS = 1_500;
const STALLED_MS = 10_000;
// A page that is reloaded or closed is hidden first, for no longer than this.
const UNLOADING_MS = 2_000;

/** @type {Map<string, {blobUrl?: string, isErased?: boolean}>} */
const downloads = new Map();
let listeners = new AbortController();
let limits = 0;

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
    if (response.status === 410) return void (download.isErased = true);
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

function secondsPlayed() {
  let seconds = 0;
  for (let n = 0; n < audio.played.length; n++) seconds += audio.played.end(n) - audio.played.start(n);
  return seconds;
}

/**
 * @typedef {{plays: number, listened_ms: number, reached: number, heard: boolean,
 *   hidden_while_playing: boolean}} Listening `reached` is how many seconds from the start they have heard
 * @returns {Listening}
 */
export const notYetPlayed = () => ({ plays: 0, listened_ms: 0, reached: 0, heard: false, hidden_while_playing: false });

/**
 * The screen's one play button.
 * @param {string} url
 * @param {Listening} listening updated in place
 * @param {() => void} [onChange]
 */
export const player = (url, listening, onChange) => players([{ url, listening }], { onChange });

/**
 * The screen's play buttons, which take turns at the one audio element.
 * @param {{url: string, listening: Listening, name?: string}[]} clips
 * @param {{maxPlays?: number | null, onChange?: () => void}} options
 */
export function players(clips, { maxPlays = null, onChange = () => {} }) {
  silence();
  listeners = new AbortController();
  // `holder` is the button that was pressed last.
  const deck = { maxPlays, onChange, signal: listeners.signal, holder: null };
  // A headset's button can resume a stopped sound; one from an earlier screen must stay silent.
  audio.addEventListener("playing", () => deck.holder || audio.pause(), { signal: deck.signal });
  const buttons = clips.map((clip) => playButton(clip, deck));
  return buttons.length === 1 ? buttons[0] : h("div", { class: "players" }, buttons);
}

/**
 * Its name never changes and nothing is announced while it plays, so a screen
 * reader does not talk over the sound.
 */
function playButton({ url, listening, name }, deck) {
  const { maxPlays, onChange, signal } = deck;
  const self = { isPlaying: () => playing, stop };
  const on = (target, event, listener) =>
    target.addEventListener(event, () => deck.holder === self && listener(), { signal });
  const playsLeft = () => (maxPlays ? Math.max(maxPlays - listening.plays, 0) : Infinity);
  // A last play that was cut short goes on from there: they hear all of it, and no part once more.
  const canPlay = () => playsLeft() > 0 || !listening.heard;
  const startingPoint = () => (playsLeft() > 0 ? 0 : listening.reached);
  preload(url);

  let playing = false;
  let startedAt = -Infinity;
  // In seconds of the sound: where this play began, where it is, and what was heard before it.
  let from = 0;
  let position = 0;
  let reachedBefore = 0;
  let watchdog;
  let hiding = null;
  let counted = false;
  let voided = false;
  const caption = h("p", { class: "caption", "aria-hidden": "true" });
  const failure = h("p", { class: "problem", role: "alert" });
  const limit = maxPlays && h("p", { class: "limit", id: `limit-${++limits}` });
  const control = h("button", {
    type: "button", class: "play", onclick: toggle, "aria-describedby": limit?.id,
    "aria-label": name ? say("play_named", { name }) : say("play_label"),
  });
  const element = h("div", { class: "player" },
    name && h("p", { class: "clip-name", "aria-hidden": "true" }, name), control, caption, limit, failure);

  function setPlaying(now) {
    playing = now;
    element.classList.toggle("is-playing", playing);
    caption.textContent = say(playing ? "playing" : listening.heard ? "replay" : startingPoint() ? "play_rest" : "play");
    control.style.setProperty("--played", 0);
    watch();
    if (!limit || playing) return;
    limit.textContent = say(canPlay() ? "plays_left" : "no_plays_left", { number: playsLeft() || 1 });
    control.setAttribute("aria-disabled", !canPlay());
  }

  /** A download that hangs fires no error, so the time since the sound last moved on is watched. */
  function watch() {
    clearTimeout(watchdog);
    if (!playing) return;
    const unlessMoving = (act) => () => signal.aborted || (audio.currentTime > position ? measure() : act());
    watchdog = setTimeout(unlessMoving(() => {
      caption.textContent = say("loading");
      watchdog = setTimeout(unlessMoving(fail), STALLED_MS - LOADING_MS);
    }), LOADING_MS);
  }

  function stop() {
    measure();
    setPlaying(false);
  }

  function fail() {
    audio.pause();
    setPlaying(false);
    const tell = () => (failure.textContent = say(downloads.get(url)?.isErased ? "clip_erased" : "play_failed"));
    tell();
    // The element does not say why it failed, but a download does.
    preload(url).then(() => failure.textContent && downloads.get(url)?.isErased && tell());
  }

  /** Extensions change the speed of every sound. That is another stimulus, so the play is void. */
  function refuseSpeed() {
    audio.pause();
    listening.reached = reachedBefore;
    setPlaying(false);
    onChange();
    voided = true;
    failure.textContent = say("wrong_speed");
  }

  // By the clock, since an extension can also hide the rate that it has set.
  const wasHurried = () =>
    (performance.now() - startedAt) / 1000 < SHORTEST_SHARE * (audio.duration - from) - UNHEARD_SLACK_SECONDS;
  // Media keys can skip to the end.
  const playedThrough = () => from + secondsPlayed() >= audio.duration - UNHEARD_SLACK_SECONDS;

  function toggle() {
    if (performance.now() - startedAt < DOUBLE_CLICK_MS && playing) return;
    // Where plays are counted, each runs to its end.
    if (maxPlays && (deck.holder?.isPlaying() || !canPlay())) return;
    if (playing) return audio.pause();
    deck.holder?.stop();
    deck.holder = self;
    startedAt = performance.now();
    position = from = startingPoint();
    reachedBefore = listening.reached;
    counted = from > 0;
    voided = false;
    failure.textContent = "";
    setPlaying(true);
    // Nothing is awaited first: Safari allows play() only within the click itself.
    audio.defaultPlaybackRate = 1;
    audio.src = downloads.get(url)?.blobUrl ?? url;
    audio.play().catch((error) => error.name === "AbortError" || signal.aborted || fail());
  }

  function measure() {
    if (!playing) return;
    if (audio.playbackRate !== 1 || (audio.ended && playedThrough() && wasHurried())) return refuseSpeed();
    if (audio.currentTime > position) {
      listening.listened_ms += Math.round((audio.currentTime - position) * 1000);
      position = audio.currentTime;
      listening.reached = Math.max(listening.reached, Math.min(position, from + secondsPlayed()));
      caption.textContent = say("playing");
      watch();
    }
    listening.hidden_while_playing ||= document.hidden;
    control.style.setProperty("--played", position / audio.duration || 0);
    if (audio.ended) {
      listening.heard ||= playedThrough();
      setPlaying(false);
    }
    onChange();
  }

  on(audio, "playing", () => {
    // A headset's button starts the sound too, but counted plays are started only by ours.
    if (voided || (!playing && maxPlays)) return audio.pause();
    if (!playing && audio.currentTime < position) [position, counted] = [0, false];
    if (!playing) setPlaying(true);
    if (!counted) listening.plays++;
    counted = true;
    onChange();
  });
  on(audio, "loadedmetadata", () => {
    // From its very end, it would start again.
    if (from > 0) audio.currentTime = position = from = Math.min(from, Math.max(audio.duration - 0.1, 0));
  });
  on(audio, "seeked", () => {
    if (maxPlays && audio.currentTime < position - UNHEARD_SLACK_SECONDS) audio.currentTime = position;
    else position = audio.currentTime;
  });
  on(audio, "timeupdate", measure);
  on(audio, "ratechange", measure);
  on(audio, "ended", measure);
  on(audio, "pause", () => audio.paused && stop());
  on(audio, "error", fail);
  on(document, "visibilitychange", () => {
    hiding = document.hidden && { at: performance.now(), wasFlagged: listening.hidden_while_playing };
    // iOS fires no "ended" in the background, so this also looks again on coming back.
    measure();
  });
  on(window, "pagehide", () => {
    const isUnloading = hiding && performance.now() - hiding.at < UNLOADING_MS;
    const wasFlagged = isUnloading ? hiding.wasFlagged : listening.hidden_while_playing;
    if (!playing && wasFlagged === listening.hidden_while_playing) return;
    stop();
    audio.pause();
    listening.hidden_while_playing = wasFlagged;
    onChange();
  });

  setPlaying(false);
  return element;
}
