// The timeline: a row for the critical path, one for each worker, and some for the steps that wait for inner builds.

const canvas = byId("timeline");
const gutter = 92;
const axisHeight = 22;
const tracks = [{ name: "critical path", steps: critical }];
for (let lane = 0; lane < build.lanes; lane++)
  tracks.push({
    name: lane < build.workers ? `worker ${lane + 1}` : lane === build.workers ? "inner builds" : "",
    steps: [],
  });
steps.forEach((step) => tracks[step.lane + 1].steps.push(step));

const trackHeight = Math.min(Math.max(Math.floor(480 / tracks.length), 4), 30);
const view = { from: 0, to: build.duration, drag: null };

const xOf = (seconds) => gutter + ((seconds - view.from) / (view.to - view.from)) * (canvas.clientWidth - gutter);
const secondsAt = (x) => view.from + ((x - gutter) / (canvas.clientWidth - gutter)) * (view.to - view.from);

function drawTimeline() {
  const [width, height] = [canvas.clientWidth, axisHeight + tracks.length * trackHeight];
  const style = getComputedStyle(canvas);
  const colours = {};
  const colour = (name) => (colours[name] ??= style.getPropertyValue(`--${name}`));
  canvas.style.height = `${height}px`;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `12px ${style.fontFamily}`;
  pen.textBaseline = "middle";

  drawAxis(pen, colour, width, height);
  const everyNth = Math.ceil(14 / trackHeight);
  tracks.forEach((track, row) => {
    const top = axisHeight + row * trackHeight;
    pen.fillStyle = colour("quiet");
    if (row % everyNth === 0) pen.fillText(track.name, 0, top + trackHeight / 2);
    for (const step of track.steps) drawBar(pen, colour, step, top, width, row === 0 ? "critical" : kindOf(step));
  });
  if (view.drag?.to !== undefined) {
    [pen.globalAlpha, pen.fillStyle] = [0.2, colour("ink")];
    pen.fillRect(view.drag.from, 0, view.drag.to - view.drag.from, height);
  }
}

function drawAxis(pen, colour, width, height) {
  const least = ((view.to - view.from) * 110) / Math.max(width - gutter, 1);
  const power = 10 ** Math.floor(Math.log10(least));
  const period = [1, 2, 5, 10].map((factor) => factor * power).find((each) => each >= least);
  for (let tick = Math.ceil(view.from / period); tick * period <= view.to; tick++) {
    const [x, seconds] = [Math.round(xOf(tick * period)), tick * period];
    const text = view.to < 1 ? `${+(seconds * 1000).toFixed(3)} ms` : `${+seconds.toFixed(6)} s`;
    pen.fillStyle = colour("line");
    pen.fillRect(x, 2, 1, height);
    pen.fillStyle = colour("quiet");
    if (x + 5 + pen.measureText(text).width < width) pen.fillText(text, x + 5, 9);
  }
}

function drawBar(pen, colour, step, trackTop, canvasWidth, kind) {
  const left = Math.max(xOf(step.start), gutter);
  const room = Math.min(xOf(step.start + step.duration), canvasWidth) - left;
  if (room < 0) return;
  const gap = trackHeight > 10 ? 2 : 0.5;
  const [top, height] = [trackTop + gap, trackHeight - 2 * gap];

  // Bars thinner than a pixel blend into a band, whose depth shows how busy the worker was. What is sought stands out.
  const standsOut = step.failure || kind === "critical" || (state.words.length > 0 && matches(step));
  const width = room > 4 ? room - 1 : Math.max(room, standsOut ? 2 : 0.3);
  pen.globalAlpha = matches(step) ? 1 : room > 4 ? 0.18 : 0.1;
  pen.fillStyle = colour(kind);
  pen.fillRect(left, top, width, height);
  if (width > 34 && height >= 12) {
    pen.fillStyle = colour("on-bar");
    pen.fillText(fitted(pen, step.target, width - 9), left + 5, top + height / 2 + 0.5);
  }
  pen.globalAlpha = 1;
  if (step === state.selected) {
    [pen.strokeStyle, pen.lineWidth] = [colour("ink"), 2];
    pen.strokeRect(left, top, width, height);
  }
}

/** The end of a path says most. */
function fitted(pen, path, width) {
  const name = path.slice(path.lastIndexOf("/") + 1, path.lastIndexOf("/") + 200);
  const fits = (text) => pen.measureText(text).width <= width;
  if (fits(path)) return path;
  let length = name.length;
  while (length > 1 && !fits(length === name.length ? name : `${name.slice(0, length)}…`)) length--;
  return length === name.length ? name : `${name.slice(0, length)}…`;
}

/** The nearest within a few pixels, since a bar may be thinner than one. */
function stepAt({ offsetX, offsetY }) {
  const track = offsetX < gutter ? undefined : tracks[Math.floor((offsetY - axisHeight) / trackHeight)];
  let [nearest, least] = [null, 3];
  for (const step of track?.steps ?? []) {
    const distance = Math.max(xOf(step.start) - offsetX, offsetX - xOf(step.start + step.duration), 0);
    if (distance < least) [nearest, least] = [step, distance];
  }
  return nearest;
}

function zoom(from, to) {
  const span = Math.min(Math.max(to - from, 1e-4), build.duration);
  view.from = Math.min(Math.max(from, 0), build.duration - span);
  view.to = view.from + span;
  byId("unzoom").disabled = span === build.duration;
  drawTimeline();
}

function showTooltip(event) {
  const [step, tooltip] = [view.drag ? null : stepAt(event), byId("tooltip")];
  tooltip.hidden = !step;
  if (!step) return;
  tooltip.textContent = `${step.target} · ${time(step.duration)} · ${outcomeNames[kindOf(step)]}`;
  tooltip.style.left = "0";
  tooltip.style.left = `${Math.min(event.clientX + 12, innerWidth - tooltip.offsetWidth - 20)}px`;
  tooltip.style.top = `${event.clientY + 16}px`;
}

function showLegend() {
  const kinds = new Set(steps.map(kindOf));
  for (const kind of Object.keys(outcomeNames).filter((each) => kinds.has(each)))
    byId("legend").append(element("li", "", tinted(element("span", "dot"), kind), outcomeNames[kind]));
}

canvas.onpointerdown = (event) => {
  canvas.setPointerCapture(event.pointerId);
  view.drag = { from: event.offsetX };
};
canvas.onpointermove = (event) => {
  showTooltip(event);
  if (!view.drag || (view.drag.to === undefined && Math.abs(event.offsetX - view.drag.from) < 5)) return;
  view.drag.to = event.offsetX;
  drawTimeline();
};
canvas.onpointerup = (event) => {
  const { from, to } = view.drag ?? {};
  view.drag = null;
  if (to !== undefined) zoom(secondsAt(Math.min(from, to)), secondsAt(Math.max(from, to)));
  else if (stepAt(event)) select(stepAt(event));
};
canvas.onpointercancel = () => {
  view.drag = null;
  drawTimeline();
};
canvas.onpointerleave = () => {
  byId("tooltip").hidden = true;
};

// A plain turn of the wheel scrolls the page. With Ctrl, as in a pinch, it zooms; sideways, it pans.
canvas.onwheel = (event) => {
  const [at, factor] = [secondsAt(event.offsetX), Math.exp(event.deltaY / 300)];
  const shift = secondsAt(gutter + (event.shiftKey ? event.deltaX || event.deltaY : event.deltaX)) - view.from;
  if (event.ctrlKey) zoom(at - (at - view.from) * factor, at + (view.to - at) * factor);
  else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) zoom(view.from + shift, view.to + shift);
  else return;
  event.preventDefault();
};
canvas.ondblclick = byId("unzoom").onclick = () => zoom(0, build.duration);
addEventListener("resize", drawTimeline);
for (const change of ["search", "select", "theme"]) listeners[change].push(drawTimeline);
