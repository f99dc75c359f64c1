// Draws and plays an exported incident. It is put into the page as it stands, so its types are in comments.

/**
 * @typedef {{ from: number, to: number, lanes: string[], talker: string, kind: string, heard: boolean, gains: [number, number][] }} Clip
 * @typedef {{ at: number, text: string, urgent: boolean }} Row
 * @typedef {{ from: number, to: number, desk: string, rate: number, lanes: { id: string, name: string }[], clips: Clip[], happenings: Row[] }} Incident
 */

/** A tab in the background is woken only once a second. */
const AHEAD_MS = 2500;
const BREATH_MS = 400;

const parse = /** @type {(text: string) => Incident} */ (JSON.parse);
const { from, to, desk, rate, lanes, clips, happenings } = parse(find("incident").textContent);
const seek = /** @type {HTMLInputElement} */ (find("seek"));
const skip = /** @type {HTMLInputElement} */ (find("skip"));
const audible = new Set(lanes.map(({ id }) => id));
const clock = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });
const dates = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "long" });

let at = from;
/** @type {AudioContext | undefined} */
let context;
/** While it plays: the incident's time at the context's zero, and the clips that have been started. */
/** @type {{ origin: number, output: AudioNode, started: Set<Clip> } | undefined} */
let run;

/** @param {string} id */
function find(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`This page is damaged: it has no ${id}.`);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Element} parent
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} fields
 */
function add(parent, tag, fields = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), fields));
}

/** @param {number} time */
const share = (time) => Math.min(1, Math.max(0, (time - from) / (to - from)));
/** @param {Clip} clip */
const isDue = (clip) => clip.to > at && clip.lanes.some((lane) => audible.has(lane));

/**
 * @param {number} time
 * @param {boolean} playing
 */
function go(time, playing = run !== undefined) {
  run?.output.disconnect();
  at = Math.min(to, Math.max(from, time));
  run = undefined;
  if (playing) {
    context ??= new AudioContext();
    void context.resume();
    const output = context.createDynamicsCompressor();
    output.threshold.value = -3;
    output.connect(context.destination);
    run = { origin: at - context.currentTime * 1000, output, started: new Set() };
  }
  find("play").textContent = playing ? "Pause" : "Play";
  tick();
}

function tick() {
  if (run && context) {
    at = run.origin + context.currentTime * 1000;
    const next = clips.find(isDue)?.from ?? to;
    if (at >= to || (skip.checked && next - at > 2 * BREATH_MS)) {
      go(at >= to ? to : next - BREATH_MS, at < to);
      return;
    }
    clips.forEach(start);
  }
  seek.valueAsNumber = at - from;
  find("clock").textContent = clock.format(at);
  find("head").style.transform = `translateX(${share(at) * 100}%)`;
}

/**
 * @param {Clip} clip
 * @param {number} index
 */
function start(clip, index) {
  if (!run || !context || run.started.has(clip) || clip.from > at + AHEAD_MS || !isDue(clip)) return;
  run.started.add(clip);
  const { origin, output } = run;
  const bytes = atob(find(`sound-${index}`).textContent);
  const buffer = context.createBuffer(1, Math.max(1, bytes.length), rate);
  const samples = buffer.getChannelData(0);
  // Each byte is the signed square root of a sample.
  for (let n = 0; n < bytes.length; n++) {
    const root = ((bytes.charCodeAt(n) << 24) >> 24) / 127;
    samples[n] = root * Math.abs(root);
  }
  /** @param {number} time */
  const when = (time) => Math.max(0, Math.max(at, time) - origin) / 1000;
  const [source, volume] = [context.createBufferSource(), context.createGain()];
  for (const [since, gain] of clip.gains) volume.gain.setValueAtTime(gain, when(since));
  source.buffer = buffer;
  source.connect(volume).connect(output);
  source.start(when(clip.from), Math.max(0, at - clip.from) / 1000);
}

for (const { id, name } of lanes) {
  const label = add(find("lanes"), "label");
  const onchange = () => {
    if (!audible.delete(id)) audible.add(id);
    go(at);
  };
  add(label, "input", { type: "checkbox", checked: true, onchange });
  label.append(` ${name}`);
  const track = add(find("lanes"), "div", { className: "track" });
  track.onclick = ({ clientX }) =>
    go(from + ((clientX - track.getBoundingClientRect().x) / track.clientWidth) * (to - from));
  for (const clip of clips.filter((one) => one.lanes.includes(id))) {
    const { style } = add(track, "div", { className: clip.heard ? clip.kind : "unheard", title: clip.talker });
    style.left = `${share(clip.from) * 100}%`;
    style.width = `${(share(clip.to) - share(clip.from)) * 100}%`;
  }
}

const speech = clips.map((clip) => {
  const place = lanes.find(({ id }) => clip.lanes.includes(id))?.name ?? "";
  const text = `${clip.talker} on ${place}, ${((clip.to - clip.from) / 1000).toFixed(1)} s`;
  return { at: clip.from, text, urgent: clip.kind === "urgent" };
});
for (const row of [...speech, ...happenings].sort((a, b) => a.at - b.at)) {
  const button = add(add(find("rows"), "li"), "button", { onclick: () => go(row.at, true) });
  add(button, "time", { textContent: clock.format(row.at), title: dates.format(row.at) });
  add(button, "span", { textContent: row.text, className: row.urgent ? "urgent" : "" });
}

document.title = find("title").textContent = `Incident at ${desk}`;
find("period").textContent = `${dates.format(from)} to ${dates.format(to)}`;
find("play").onclick = () => go(at >= to ? from : at, !run);
seek.max = String(to - from);
seek.oninput = () => go(from + seek.valueAsNumber);
setInterval(tick, 100);
tick();
