// The pictures. Plotly draws the axes and the targets, over a canvas that holds the samples.
"use strict";
const $ = (id) => document.getElementById(id);
const report = JSON.parse($("content").textContent);
const axes = report.axes;
const MARGIN = { l: 58, r: 8, t: 6, b: 40 };
const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false };
// The axes across and down each kind of slice, by the axis that it cuts.
const FACES = { y: ["x", "t"], x: ["y", "t"], t: ["x", "y"] };
const state = { face: "y", slice: 0, ranges: null, chosen: null };
const views = [];

function element(tag, parent, text = "", className = "") {
  const made = parent.appendChild(document.createElement(tag));
  return Object.assign(made, { textContent: text, className });
}

// Plotly reads markup in its labels.
const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const extent = (axis) => [axis.o - axis.d / 2, axis.o + (axis.n - 0.5) * axis.d];
const slicePosition = () => axes[state.face].o + state.slice * axes[state.face].d;

function wholeRanges() {
  const [across, down] = FACES[state.face].map((name) => extent(axes[name]));
  return [across, state.face === "t" ? down : down.reverse()];
}

async function unpack(picture) {
  const text = atob(picture.data), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  picture.samples = new Int8Array(await new Response(stream).arrayBuffer());
  picture.canvas = document.createElement("canvas");
}

// The present slice at the present gain, one pixel a sample.
function shade(picture) {
  const gain = 10 ** ($("gain").value / 20), middle = (picture.levels.length - 1) / 2;
  const greys = Uint32Array.from(picture.levels, (level) =>
    0xff000000 + 0x010101 * Math.round(127.5 * (1 + Math.max(-1, Math.min(1, gain * level)))));
  const strides = { t: 1, x: axes.t.n, y: axes.t.n * axes.x.n }, [across, down] = FACES[state.face];
  const width = axes[across].n, height = axes[down].n, step = strides[down], samples = picture.samples;
  const image = new ImageData(width, height), pixels = new Uint32Array(image.data.buffer);
  for (let i = 0; i < width; i++) {
    const first = state.slice * strides[state.face] + i * strides[across];
    for (let k = 0; k < height; k++) pixels[k * width + i] = greys[samples[first + k * step] + middle];
  }
  Object.assign(picture.canvas, { width, height }).getContext("2d").putImageData(image, 0, 0);
}

function paint(view) {
  const width = view.box.clientWidth - MARGIN.l - MARGIN.r;
  const height = view.box.clientHeight - MARGIN.t - MARGIN.b;
  view.canvas.style.cssText = `left:${MARGIN.l}px;top:${MARGIN.t}px;width:${width}px;height:${height}px`;
  const w = (view.canvas.width = width * devicePixelRatio), h = (view.canvas.height = height * devicePixelRatio);
  const context = view.canvas.getContext("2d"), [[x0, x1], [y0, y1]] = state.ranges;
  const [across, down] = FACES[state.face].map((name) => axes[name]);
  const scaleX = w / (x1 - x0), scaleY = h / (y0 - y1), shown = view.pictures();
  const split = shown.length > 1 ? (w * $("wipe").value) / 100 : w;
  context.imageSmoothingQuality = "medium";
  shown.forEach((picture, side) => {
    context.save();
    context.beginPath();
    context.rect(side ? split : 0, 0, side ? w - split : split, h);
    context.clip();
    context.transform(scaleX * across.d, 0, 0, scaleY * down.d,
      scaleX * (extent(across)[0] - x0), scaleY * (extent(down)[0] - y1));
    context.drawImage(picture.canvas, 0, 0);
    context.restore();
  });
  context.fillStyle = "#56b4e9";
  if (split > 0 && split < w) context.fillRect(split - 1, 0, 2, h);
}

function draw(view) {
  const [across, down] = FACES[state.face].map((name, k) => ({
    title: { text: plain(axes[name].title), standoff: 6 }, range: [...state.ranges[k]],
    showgrid: false, zeroline: false, ticks: "outside", exponentformat: "none", automargin: false,
  }));
  paint(view);
  return Plotly.react(view.plot, overlay(view.pictures().every((picture) => picture.migrated)), {
    xaxis: across, yaxis: down, margin: MARGIN, showlegend: false, hovermode: "closest",
    width: view.box.clientWidth, height: view.box.clientHeight, font: { size: 12 },
    dragmode: $("add").ariaPressed === "true" ? false : "zoom",
    paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)",
  }, CONFIG);
}

const drawAll = () => Promise.all(views.map(draw));

function zoomTo(ranges) {
  state.ranges = ranges;
  return drawAll();
}

function reslice() {
  $("slice").max = axes[state.face].n - 1;
  $("slice").value = state.slice;
  $("where").textContent = `${+slicePosition().toPrecision(5)} ${axes[state.face].unit}`;
  report.pictures.forEach(shade);
  return drawAll();
}

// The data's coordinates under the pointer, or null outside the picture.
function pointed(view, event) {
  const box = view.canvas.getBoundingClientRect();
  const parts = [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height];
  if (parts.some((part) => part < 0 || part > 1)) return null;
  const place = { [state.face]: slicePosition() };
  FACES[state.face].forEach((name, k) => {
    place[name] = state.ranges[k][0] + parts[k] * (state.ranges[k][1] - state.ranges[k][0]);
  });
  return place;
}

function addView(box, pictures) {
  views.push({ box, pictures, canvas: element("canvas", box), plot: element("div", box, "", "plot") });
}

function listen(view) {
  view.plot.on("plotly_relayout", () =>
    zoomTo([view.plot.layout.xaxis, view.plot.layout.yaxis].map((axis) => [...axis.range])));
  view.plot.on("plotly_doubleclick", () => zoomTo(wholeRanges()));
  view.plot.on("plotly_click", (event) => choose(targets[event.points[0].customdata]));
  view.box.addEventListener("pointerdown", (event) => {
    const place = $("add").ariaPressed === "true" && pointed(view, event);
    if (place) add(place, view.pictures().every((picture) => picture.migrated));
  }, true);
}
