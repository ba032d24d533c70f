"use strict";

const INK = "#26303b", AUTOMATIC = "#d6402b", EDITED = "#14853b", RECIPROCAL = "#2a6fb0";
const MARGIN = { left: 62, right: 10, top: 8, bottom: 38 };
const ZOOM = 1.3;
const NUDGE = 1 / 50; // of a period

const element = (id) => document.getElementById(id);
const data = (kind) => [...document.querySelectorAll(`script.${kind}`)].map((x) => JSON.parse(x.text));
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const [about] = data("about");
const gathers = data("gather");
const canvas = element("plot");

// The table. Times and errors stay text, so that rows that were not touched are saved as they came.
const table = new Array(about.count);
for (const each of gathers) {
  each.rows.forEach((row, k) => {
    table[row] = { cells: each.cells[k], time: each.times[k], error: each.errors[k] };
  });
}
const automatic = table.map((entry) => entry.time);
const actions = []; // for each action, the entries that it replaced
let isSaved = true;
let gather, samples, length, view, chosen;

const timeOf = (row) => (row < 0 || table[row].time === "" ? NaN : Number(table[row].time));
const inUnit = (seconds) => Number((seconds * about.unit.perSecond).toPrecision(5));

function change(row, time, error) {
  actions.at(-1).push([row, table[row]]);
  table[row] = { cells: table[row].cells, time, error };
  isSaved = false;
}

function setPick(column, seconds) {
  if (Number.isNaN(seconds)) change(gather.rows[column], "", "");
  else change(gather.rows[column], String(Number(seconds.toPrecision(7))), String(about.handError));
}

function editChosen(seconds) {
  actions.push([]);
  setPick(chosen, seconds);
}

function undo() {
  const replaced = actions.pop() ?? [];
  for (const [row, entry] of replaced.reverse()) table[row] = entry;
  isSaved &&= !replaced.length;
}

function save() {
  const lines = table.map((entry) => `${entry.cells},${entry.time},${entry.error}\n`);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([`${about.header}\n`, ...lines], { type: "text/csv" }));
  link.download = about.name;
  link.click();
  isSaved = true;
}

// Takes up the picks of a table that this page saved earlier.
function openTable(text) {
  const rowOf = new Map(table.map((entry, row) => [entry.cells, row]));
  const lines = text.split(/\r?\n/).slice(1).filter(Boolean);
  const found = lines.map((line) => line.match(/^(.*),([^,]*),([^,]*)$/) ?? []);
  const bad = found.findIndex(([, cells, t, err]) => !rowOf.has(cells) || isNaN(t) || isNaN(err));
  if (bad >= 0 || !lines.length) {
    element("status").textContent =
      `Nothing was opened: line ${Math.max(bad, 0) + 2} is none of these traces. ` +
      "Choose a table that this page saved.";
    return;
  }
  actions.push([]);
  for (const [, cells, time, error] of found) change(rowOf.get(cells), time, error);
  isSaved = true;
  draw();
}

// The view.

function show(index) {
  element("gathers").selectedIndex = index = clamp(index, 0, gathers.length - 1);
  gather = gathers[index];
  const levels = Int8Array.from(atob(gather.samples), (letter) => letter.charCodeAt(0));
  samples = Float32Array.from(levels, (x) => about.finest * Math.sinh(x / about.levelsPerE));
  length = samples.length / gather.rows.length;
  chosen = 0;
  view = wholeView();
}

function wholeView() {
  return {
    columns: [-1, gather.rows.length],
    times: [gather.first, gather.first + (length - 1) * gather.step],
  };
}

function zoom(axis, centre, factor) {
  const [low, high] = wholeView()[axis];
  const ends = view[axis].map((end) => clamp(centre + (end - centre) * factor, low, high));
  if (ends[1] - ends[0] > (axis === "times" ? 2 * gather.step : 2)) view[axis] = ends;
}

// Pans as little as brings a value into view.
function reveal(axis, value, margin) {
  const [low, high] = view[axis];
  const shift = Math.max(value + margin - high, 0) + Math.min(value - margin - low, 0);
  if (shift) view[axis] = [low + shift, high + shift];
}

const pixels = {
  columns: () => [MARGIN.left, canvas.clientWidth - MARGIN.right],
  times: () => [MARGIN.top, canvas.clientHeight - MARGIN.bottom],
};
const rescale = (value, [a, b], [c, d]) => c + ((value - a) / (b - a)) * (d - c);
const toPixel = (axis, value) => rescale(value, view[axis], pixels[axis]());
const fromPixel = (axis, pixel) => rescale(pixel, pixels[axis](), view[axis]);

function ticks([low, high], count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((each) => each * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
}

function stroke(pen, colour, width, points) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width }).stroke();
}

function drawAxes(pen) {
  const [left, right] = pixels.columns(), [top, bottom] = pixels.times();
  Object.assign(pen, { font: "12px system-ui", fillStyle: INK, textAlign: "right" });
  for (const time of ticks(view.times, 10)) {
    const y = toPixel("times", time);
    stroke(pen, "#e4e7ea", 1, [[left, y], [right, y]]);
    pen.fillText(`${inUnit(time)} ${about.unit.name}`, left - 4, y + 4);
  }
  pen.textAlign = "center";
  for (const column of ticks(view.columns, 25)) {
    pen.fillText(gather.channels[column] ?? "", toPixel("columns", column), bottom + 15);
  }
  pen.fillText("Channel", (left + right) / 2, bottom + 32);
  pen.beginPath();
  pen.rect(left, top, right - left, bottom - top);
  pen.clip();
}

function drawTrace(pen, column, width) {
  const gain = 2 ** (element("gain").value / 2), x = toPixel("columns", column);
  const ends = [0, length - 1].map((k) => toPixel("times", gather.first + k * gather.step));
  const points = Array.from(samples.subarray(column * length, (column + 1) * length), (value, k) => [
    x + width * clamp(gain * value, -0.9, 0.9),
    rescale(k, [0, length - 1], ends),
  ]);
  stroke(pen, INK, column === chosen ? 1.6 : 0.7, points);
}

function drawPick(pen, column, width) {
  const row = gather.rows[column], x = toPixel("columns", column), time = timeOf(row);
  const colour = table[row].time === automatic[row] ? AUTOMATIC : EDITED;
  const half = clamp(0.45 * width, 2, 14), error = Number(table[row].error);
  pen.beginPath();
  pen.arc(x, toPixel("times", timeOf(gather.reciprocals[column])), 4.5, 0, 2 * Math.PI);
  Object.assign(pen, { strokeStyle: RECIPROCAL, lineWidth: 1.5 }).stroke();
  stroke(pen, colour, 2.5, [x - half, x + half].map((end) => [end, toPixel("times", time)]));
  stroke(pen, colour, 1.5, [time - error, time + error].map((end) => [x, toPixel("times", end)]));
}

function describe() {
  const row = gather.rows[chosen], unit = about.unit.name;
  const time = timeOf(row), other = timeOf(gather.reciprocals[chosen]);
  const picked = gather.rows.filter((each) => table[each].time !== "").length;
  element("status").textContent = [
    `Channel ${gather.channels[chosen]}:`,
    Number.isNaN(time) ? "no pick." : `${inUnit(time)} ± ${inUnit(table[row].error)} ${unit}.`,
    Number.isNaN(other) ? "" : `Its reciprocal is at ${inUnit(other)} ${unit}.`,
    `${picked} of ${gather.rows.length} traces are picked.`,
    isSaved ? "" : "There are changes to save.",
  ].join(" ");
}

function draw() {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const pen = canvas.getContext("2d"), width = toPixel("columns", 1) - toPixel("columns", 0);
  pen.scale(devicePixelRatio, devicePixelRatio);
  drawAxes(pen);
  pen.fillStyle = "#2a6fb018";
  pen.fillRect(toPixel("columns", chosen - 0.5), 0, width, canvas.clientHeight);
  const columns = [...gather.rows.keys()].filter((k) => k > view.columns[0] - 1 && k < view.columns[1] + 1);
  for (const column of columns) drawTrace(pen, column, width);
  for (const column of columns) drawPick(pen, column, width);
  describe();
}

// The mouse. A drag sets or deletes the pick of each trace that it crosses.

let drag = null;

function pointed(event) {
  const column = clamp(Math.round(fromPixel("columns", event.offsetX)), 0, gather.rows.length - 1);
  return { column, time: clamp(fromPixel("times", event.offsetY), ...view.times) };
}

function dragTo({ column, time }) {
  const count = Math.abs(column - drag.column), way = Math.sign(column - drag.column);
  for (let k = Math.min(count, 1); k <= count; k++) {
    const between = count ? rescale(k, [0, count], [drag.time, time]) : time;
    setPick(drag.column + way * k, drag.deletes ? NaN : between);
  }
  Object.assign(drag, { column, time });
  chosen = column;
  draw();
}

canvas.addEventListener("pointerdown", (event) => {
  const isInside = event.offsetX >= MARGIN.left && event.offsetY <= pixels.times()[1];
  if (event.button === 1 || !isInside) return;
  canvas.setPointerCapture(event.pointerId);
  actions.push([]);
  drag = { ...pointed(event), deletes: event.button === 2 };
  dragTo(pointed(event));
});
canvas.addEventListener("pointermove", (event) => drag && dragTo(pointed(event)));
canvas.addEventListener("lostpointercapture", () => (drag = null));
canvas.addEventListener("contextmenu", (event) => event.preventDefault());
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  const [axis, pixel] = event.shiftKey ? ["columns", event.offsetX] : ["times", event.offsetY];
  zoom(axis, fromPixel(axis, pixel), ZOOM ** Math.sign(event.deltaY || event.deltaX));
  draw();
});

// The keys and the buttons.

// Where the chosen trace's pick is, or would best start: at its reciprocal, or its nearest neighbour.
function likelyTime() {
  const nearest = [...gather.rows.keys()].sort((a, b) => Math.abs(a - chosen) - Math.abs(b - chosen));
  const rows = [gather.rows[chosen], gather.reciprocals[chosen], ...nearest.map((k) => gather.rows[k])];
  return rows.map(timeOf).find(Number.isFinite) ?? (view.times[0] + view.times[1]) / 2;
}

function choose(step) {
  chosen = clamp(chosen + step, 0, gather.rows.length - 1);
  reveal("columns", chosen, 1);
  reveal("times", likelyTime(), 0);
}

const nudge = (way, event) =>
  editChosen(likelyTime() + way * NUDGE * about.period * (event.shiftKey ? 10 : 1));
const turn = (step) => show(element("gathers").selectedIndex + step);
const KEYS = {
  arrowleft: () => choose(-1),
  arrowright: () => choose(1),
  arrowup: (event) => nudge(-1, event),
  arrowdown: (event) => nudge(1, event),
  enter: () => editChosen(likelyTime()),
  delete: () => editChosen(NaN),
  backspace: () => editChosen(NaN),
  pageup: () => turn(-1),
  pagedown: () => turn(1),
  "+": () => element("gain").stepUp(),
  "=": () => element("gain").stepUp(),
  "-": () => element("gain").stepDown(),
  z: () => zoom("times", likelyTime(), 1 / ZOOM),
  x: () => zoom("times", likelyTime(), ZOOM),
  0: () => (view = wholeView()),
};
const CONTROL_KEYS = { z: undo, s: save };

document.addEventListener("keydown", (event) => {
  const isControl = event.ctrlKey || event.metaKey;
  const action = (isControl ? CONTROL_KEYS : KEYS)[event.key.toLowerCase()];
  if (!action || event.altKey || (!isControl && event.target.closest("nav"))) return;
  event.preventDefault();
  action(event);
  draw();
});

function on(id, type, action) {
  element(id).addEventListener(type, () => {
    action();
    canvas.focus();
    draw();
  });
}

on("previous", "click", () => turn(-1));
on("next", "click", () => turn(1));
on("gathers", "change", () => turn(0));
on("gain", "change", () => {});
on("whole", "click", KEYS[0]);
on("undo", "click", undo);
on("save", "click", save);
on("open", "click", () => element("file").click());
element("gain").addEventListener("input", draw);
element("file").addEventListener("change", async ({ target }) => {
  if (target.files.length) openTable(await target.files[0].text());
  target.value = "";
});
window.addEventListener("resize", draw);
window.addEventListener("beforeunload", (event) => isSaved || event.preventDefault());

document.title = `${about.name} - bentray`;
gathers.forEach((each, k) => element("gathers").add(new Option(`${k + 1}: ${each.name}`)));
show(0);
canvas.focus();
draw();
