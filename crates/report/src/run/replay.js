// Plays the lap that replay.rs stores in the page. Places are in centimetres, with y upwards.
"use strict";

const byId = (id) => document.getElementById(id);
const lap = JSON.parse(byId("lap").textContent);
const { steps, frames } = lap;
const [view, scrub, playButton] = ["view", "scrub", "play"].map(byId);
const pen = view.getContext("2d");

const INK = "#1f2328";
const STONE = "#7d8691";
const ALARM = "#a50f15";
const RIVAL = "#d55e00";
const STATUS_COLOURS = { safe: "#e4e7eb", repaired: "#96cdf2", unsafe: "#f5965f", fault: ALARM };

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const written = (value) => (value === null ? "–" : value.toFixed(2).replace("-", "−"));
const last = steps.length - 1;
const trail = steps.map((step) => step.at);
const rivals = lap.rivals.map((rival) => ({
  ...rival,
  moments: rival.steps.map(([t, at, yaw, isSeen]) => ({ t, at, yaw, isSeen })),
}));
const outline = [...lap.left, ...[...lap.right].reverse()];

/** The index of the last of `items` whose time is not after `t`, or 0. */
function indexAt(items, t) {
  let [low, high] = [0, items.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (items[middle].t <= t) low = middle;
    else high = middle - 1;
  }
  return low;
}

// A camera is the place in the middle of the view, and the width and height that must fit in it.

const overview = (() => {
  const places = [...outline, ...trail];
  const [x, y] = [0, 1].map((axis) => {
    const values = places.map((place) => place[axis]);
    return [Math.min(...values), Math.max(...values)];
  });
  const size = [x, y].map(([low, high]) => 1.1 * (high - low) + 100);
  return { centre: [(x[0] + x[1]) / 2, (y[0] + y[1]) / 2], size };
})();

/** Wide enough for the road and for a typical plan. */
const chaseSpan = (() => {
  const reaches = frames
    .filter(({ shielded }) => shielded.length > 0)
    .map(({ shielded }) => distance(shielded[0], shielded.at(-1)))
    .sort((a, b) => a - b);
  const road = lap.start.length === 2 ? distance(...lap.start) : 0;
  return Math.max(1.4 * (reaches[Math.floor(0.8 * reaches.length)] ?? 0), 4 * road, 200);
})();

/** Looks a little ahead of the car, but never so far as to lose it. */
function chase(step) {
  const ahead = steps[indexAt(steps, step.t + 0.6)].at;
  const share = Math.min(1, (0.3 * chaseSpan) / Math.max(distance(step.at, ahead), 1));
  const centre = step.at.map((value, axis) => value + share * (ahead[axis] - value));
  return { centre, size: [chaseSpan, chaseSpan] };
}

/** How `camera` maps places into a box of the canvas. */
function projection({ centre, size }, [left, top, width, height]) {
  const scale = Math.min(width / size[0], height / size[1]);
  const project = ([x, y]) => [
    left + width / 2 + scale * (x - centre[0]),
    top + height / 2 - scale * (y - centre[1]),
  ];
  return { scale, project };
}

function trace(points) {
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
}

function circle(centre, radius) {
  pen.beginPath();
  pen.arc(...centre, radius, 0, 2 * Math.PI);
}

function stroke(colour, width, dashes = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  pen.setLineDash(dashes);
  pen.stroke();
}

function fill(colour) {
  pen.fillStyle = colour;
  pen.fill();
}

function line({ project }, places, ...style) {
  trace(places.map(project));
  stroke(...style);
}

function drawWalls({ project }) {
  pen.beginPath();
  for (const face of lap.walls) {
    face.forEach((place, index) => pen[index === 0 ? "moveTo" : "lineTo"](...project(place)));
    pen.closePath();
  }
  fill("#eceef1");
  stroke("#59636e", 1);
}

function drawRoad(lens) {
  trace(outline.map(lens.project));
  fill("#eceef1");
  line(lens, lap.left, "#59636e", 1);
  line(lens, lap.right, "#59636e", 1);
}

function drawTrack(lens) {
  if (lap.walls.length > 0) drawWalls(lens);
  else drawRoad(lens);
  line(lens, lap.line, "#cc79a7", 1.2);
  line(lens, lap.start, INK, 2.5);
  for (const [centre, radius] of lap.obstacles) {
    circle(lens.project(centre), Math.max(lens.scale * radius, 1.5));
    fill(STONE);
  }
}

function drawPlans(lens, frame) {
  for (const sample of frame.samples) line(lens, sample, `${STONE}90`, 1);
  line(lens, frame.shielded, "#0072b2", 3.5);
  line(lens, frame.plan, "#e69f00", 2.5, [7, 6]);
}

/** A shape on the canvas, whose `corners` are ahead of `[x, y]` and to its left. */
function drawShape([x, y], yaw, corners, colour) {
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  trace(corners.map(([ahead, left]) => [x + ahead * cos - left * sin, y - ahead * sin - left * cos]));
  pen.closePath();
  fill(colour);
  stroke(INK, 1.5);
}

function drawBody({ project, scale }, at, yaw, body, colour) {
  const [front, side] = body.map((length) => (scale * length) / 2);
  drawShape(project(at), yaw, [[front, side], [-front, side], [-front, -side], [front, -side]], colour);
}

function drawCar(lens, step) {
  if (lap.body) drawBody(lens, step.at, step.yaw, lap.body, "#ffffffa0");
  const colour = step.status === "safe" ? "#fff" : STATUS_COLOURS[step.status];
  drawShape(lens.project(step.at), step.yaw, [[12, 0], [-9, 7], [-5, 0], [-9, -7]], colour);
}

/** One that the controller does not see is pale. */
function drawRivals(lens, t) {
  for (const { radius, body, moments } of rivals) {
    const moment = moments[indexAt(moments, t)];
    if (!moment) continue;
    const colour = moment.isSeen ? RIVAL : `${RIVAL}40`;
    if (body) drawBody(lens, moment.at, moment.yaw, body, colour);
    else {
      circle(lens.project(moment.at), Math.max(lens.scale * radius, 2));
      fill(colour);
    }
  }
}

function drawRuler({ scale }, height) {
  const metres = 10 ** Math.floor(Math.log10(2 / scale));
  const [end, y] = [16 + 100 * metres * scale, height - 16];
  trace([[16, y - 5], [16, y], [end, y], [end, y - 5]]);
  stroke(INK, 1);
  Object.assign(pen, { fillStyle: INK, font: "12px Helvetica, Arial, sans-serif" });
  pen.fillText(`${metres} m`, end + 6, y + 1);
}

function drawInset(step, width) {
  const box = [0.8 * width - 10, 10, 0.2 * width, 0.14 * width];
  pen.beginPath();
  pen.rect(...box);
  fill("#fff");
  stroke("#d9dde3", 1);
  const lens = projection(overview, box);
  drawTrack(lens);
  drawRivals(lens, step.t);
  circle(lens.project(step.at), 4);
  fill(ALARM);
}

function draw(index, frame) {
  const step = steps[index];
  const [width, height] = [view.clientWidth, view.clientHeight];
  if (width === 0 || height === 0) return;
  // Setting the size also clears the canvas.
  [view.width, view.height] = [width * devicePixelRatio, height * devicePixelRatio];
  pen.scale(devicePixelRatio, devicePixelRatio);
  const isFollowing = byId("follow").checked;
  const lens = projection(isFollowing ? chase(step) : overview, [0, 0, width, height]);
  drawTrack(lens);
  line(lens, trail.slice(0, index + 1), INK, 1.5);
  drawRivals(lens, step.t);
  if (frame) drawPlans(lens, frame);
  for (const [place, t] of lap.collisions) {
    if (t > step.t && index < last) continue;
    circle(lens.project(place), 7);
    stroke(ALARM, 2);
  }
  drawCar(lens, step);
  drawRuler(lens, height);
  if (isFollowing) drawInset(step, width);
}

/** Shows the step that the slider is at. */
function show() {
  const index = scrub.valueAsNumber;
  const step = steps[index];
  const frame = frames[indexAt(frames, step.t)];
  draw(index, frame);
  for (const name of ["t", "speed", "barrier", "steering", "throttle"]) {
    byId(name).textContent = written(step[name]);
  }
  byId("source").textContent = step.source.replace("-", " ");
  byId("status").textContent = step.status;
  byId("status").style.background = STATUS_COLOURS[step.status];
  byId("status").style.color = step.status === "fault" ? "#fff" : INK;
  const planned = frame ? `Plans as of ${written(frame.t)} s.` : "No plans were recorded.";
  byId("planned").textContent = index === last ? `${planned} The lap ends: ${lap.end}.` : planned;
  scrub.setAttribute("aria-valuetext", `${written(step.t)} s, ${step.status}`);
  const [start, end] = lap.times;
  byId("signals").style.setProperty("--progress", `${(100 * (step.t - start)) / (end - start)}%`);
}

/** The pending animation frame, while playing. */
let animation = null;

function pause() {
  cancelAnimationFrame(animation);
  animation = null;
  playButton.textContent = "Play";
}

function seek(index) {
  pause();
  scrub.value = index;
  show();
}

function play() {
  if (scrub.valueAsNumber === last) scrub.value = 0;
  let t = steps[scrub.valueAsNumber].t;
  let before = null;
  const tick = (now) => {
    // A hidden tab gets no frames, and the lap must not jump when it is shown again.
    t += (Math.min(now - (before ?? now), 250) / 1000) * Number(byId("rate").value);
    before = now;
    scrub.value = indexAt(steps, t);
    show();
    if (scrub.valueAsNumber === last) pause();
    else animation = requestAnimationFrame(tick);
  };
  playButton.textContent = "Pause";
  animation = requestAnimationFrame(tick);
}

const toggle = () => (animation === null ? play() : pause());

/** Keys that the focused control has a use for are left to it. */
function onKey(event) {
  if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("select")) return;
  const index = scrub.valueAsNumber;
  const stride = event.shiftKey ? 10 : 1;
  const target = { ArrowLeft: index - stride, ArrowRight: index + stride, Home: 0, End: last }[event.key];
  if (target !== undefined) seek(target);
  else if (event.key === " " && !event.target.matches("button, [type=checkbox]")) toggle();
  else return;
  event.preventDefault();
}

/** Worse statuses are painted later, so that none hides under a better one. */
function drawStatuses() {
  const strip = byId("statuses");
  const brush = strip.getContext("2d");
  const width = Math.ceil(strip.width / steps.length);
  for (const [status, colour] of Object.entries(STATUS_COLOURS)) {
    brush.fillStyle = colour;
    steps.forEach((step, index) => {
      if (step.status === status) brush.fillRect(Math.floor((strip.width * index) / steps.length), 0, width, 1);
    });
  }
}

scrub.max = last;
byId("rivals").hidden = rivals.length === 0;
byId("racing-line").hidden = lap.line.length === 0;
scrub.addEventListener("input", () => seek(scrub.valueAsNumber));
playButton.addEventListener("click", toggle);
byId("follow").addEventListener("change", show);
byId("replay").addEventListener("keydown", onKey);
for (const cursor of document.querySelectorAll(".cursor")) {
  cursor.addEventListener("click", (event) => {
    const [start, end] = lap.times;
    seek(indexAt(steps, start + ((end - start) * event.offsetX) / cursor.clientWidth));
  });
}
addEventListener("resize", show);
drawStatuses();
show();
