// The report, what is being looked at, and small tools.
"use strict";
const pristine = document.documentElement.cloneNode(true); // "Save page" starts from this
const $ = (id) => document.getElementById(id);
const report = JSON.parse($("content").textContent);
// A line and a volume are one sheet. A survey of lines in any direction has a sheet for each.
const isVolume = report.sheets[0].axes.y.n > 1, isSurvey = report.sheets[0].name != null;
const hasY = report.columns.includes("y");
// The axes across and down each kind of slice, by the axis that it cuts.
const FACES = { y: ["x", "t"], x: ["y", "t"], t: ["x", "y"] };
const state = { face: "y", slice: 0, ranges: null, chosen: null, mode: "", cross: null, paper: false };
const sheet = () => report.sheets[isSurvey ? state.slice : 0];

function element(tag, parent, text = "", className = "") {
  const made = parent.appendChild(document.createElement(tag));
  return Object.assign(made, { textContent: text, className });
}

const clip = (value, low, high) => Math.max(low, Math.min(high, value));
const steps = (count, from, to) => Array.from({ length: count }, (_, k) => from + ((to - from) * k) / (count - 1));
const extent = (axis) => [axis.o - axis.d / 2, axis.o + (axis.n - 0.5) * axis.d];
const nearestSample = (axis, value) => clip(Math.round((value - axis.o) / axis.d), 0, axis.n - 1);
const median = (values) => [...values].sort((a, b) => a - b)[values.length >> 1];
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

// The item with the least finite cost, if any has one.
function cheapest(items, cost) {
  let best, least = Infinity;
  for (const item of items) {
    const own = cost(item);
    if (own < least) [best, least] = [item, own];
  }
  return best;
}

// Linear between the points of a table whose `from` never falls, and level beyond its ends.
function between(from, to, value) {
  const k = from.findIndex((one) => one > value);
  if (k <= 0) return to.at(k);
  return to[k - 1] + ((to[k] - to[k - 1]) * (value - from[k - 1])) / (from[k] - from[k - 1]);
}

// With the digits that a number known to `step` deserves.
function toStep(value, step) {
  const power = Math.floor(Math.log10(Math.abs(step)) + 1e-6);
  return (Math.round(value / 10 ** power) * 10 ** power + 0).toFixed(clip(-power, 0, 12));
}

const say = (text) => ($("said").textContent = text);
