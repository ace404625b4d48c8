// The pictures of the present slice, and what is drawn on them.
const views = [];

function wholeRanges() {
  const [across, down] = FACES[state.face].map((name) => extent(sheet().axes[name]).sort((a, b) => a - b));
  return [across, state.face === "t" ? down : down.reverse()];
}

// Each picture is unpacked when it is first shown.
function unpack(picture) {
  return (picture.unpacking ??= (async () => {
    const text = atob(picture.data), bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    picture.samples = new Int8Array(await new Response(stream).arrayBuffer());
  })());
}

// Where a picture's samples hold the present slice: the first, and the steps across and down.
function layoutOf(axes) {
  const strides = { t: 1, x: axes.t.n, y: axes.t.n * axes.x.n }, [across, down] = FACES[state.face];
  return [isVolume ? state.slice * strides[state.face] : 0, strides[across], strides[down]];
}

// The present slice at the present gain, one pixel a sample.
function shaded(picture) {
  const key = [state.face, state.slice, $("gain").value].join(), { axes } = sheet();
  if (picture.key === key) return picture.canvas;
  const gain = 10 ** ($("gain").value / 20), middle = (report.levels.length - 1) / 2;
  const greys = Uint32Array.from(report.levels, (level) => 0xff000000 + 0x010101 * Math.round(127.5 * (1 + clip(gain * level, -1, 1))));
  const [width, height] = FACES[state.face].map((name) => axes[name].n), [first, across, down] = layoutOf(axes);
  const image = new ImageData(width, height), pixels = new Uint32Array(image.data.buffer), { samples } = picture;
  for (let i = 0; i < width; i++) {
    for (let k = 0; k < height; k++) pixels[k * width + i] = greys[samples[first + i * across + k * down] + middle];
  }
  const canvas = Object.assign(picture.canvas ?? document.createElement("canvas"), { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return Object.assign(picture, { key, canvas }).canvas;
}

// The detector times an echo by the peak of its envelope, so a click on any lobe goes there.
function peakNear(picture, u, time) {
  const { axes, period } = sheet(), along = axes[FACES[state.face][0]], [first, across] = layoutOf(axes);
  if (!picture.samples || state.face === "t") return time;
  const middle = (report.levels.length - 1) / 2, trace = nearestSample(along, u), reach = Math.ceil((1.5 * period) / axes.t.d);
  const sample = (k) => (k < 0 || k >= axes.t.n ? 0 : report.levels[picture.samples[first + trace * across + k] + middle]);
  const envelope = (k) => {
    let turned = 0; // Hilbert's transform, tapered
    for (let lag = 1; lag <= reach; lag += 2) turned += ((sample(k - lag) - sample(k + lag)) * Math.cos((Math.PI * lag) / 2 / (reach + 1))) / lag;
    return Math.hypot(sample(k), (2 * turned) / Math.PI);
  };
  const [low, high] = [-0.6, 0.6].map((way) => nearestSample(axes.t, time + way * period));
  const sizes = Array.from({ length: high - low + 1 }, (_, k) => envelope(low + k)), k = sizes.indexOf(Math.max(...sizes));
  if (k <= 0 || k === sizes.length - 1) return time;
  const [a, b, c] = sizes.slice(k - 1, k + 2);
  return axes.t.o + axes.t.d * (low + k + (a - c) / (2 * (a - 2 * b + c)));
}

// The picture under a place across the view, and whether all of the view is migrated.
function pictureAt(view, u) {
  const shown = view.pictures(), [from, to] = state.ranges[0];
  return shown[shown.length > 1 && (100 * (u - from)) / (to - from) > $("wipe").value ? 1 : 0];
}
const isMigrated = (view) => view.pictures().every((picture) => picture.migrated);

function paint(view) {
  const { canvas } = view.plot, context = canvas.getContext("2d"), [[x0, x1], [y0, y1]] = state.ranges;
  const [across, down] = FACES[state.face].map((name) => sheet().axes[name]), shown = view.pictures();
  const scaleX = canvas.width / (x1 - x0), scaleY = canvas.height / (y0 - y1);
  const split = canvas.width * (shown.length > 1 ? $("wipe").value / 100 : 1);
  shown.forEach((picture, side) => {
    if (!picture.samples) return;
    context.save();
    context.beginPath();
    context.rect(side ? split : 0, 0, side ? canvas.width - split : split, canvas.height);
    context.clip();
    context.transform(scaleX * across.d, 0, 0, scaleY * down.d, scaleX * (extent(across)[0] - x0), scaleY * (extent(down)[0] - y1));
    context.drawImage(shaded(picture), 0, 0);
    context.restore();
  });
  const { left, top, width, height } = view.plot;
  if (!view.handle) return;
  view.handle.hidden = shown[0] === shown[1];
  view.handle.style.cssText = `left:${left + (width * $("wipe").value) / 100}px;top:${top}px;height:${height}px`;
}

function depthAxis(view) {
  const { depths } = sheet();
  if (!depths || state.face === "t") return null;
  const times = isMigrated(view) ? depths.t : depths.apex, { scale, unit } = report.depthUnit;
  const marks = ticks(state.ranges[1].map((t) => scale * between(times, depths.z, t)), view.plot.height / 45);
  return { title: unit ? `Depth (${unit})` : "Depth", ticks: marks.map(([z, text]) => [between(depths.z, times, z / scale), text]) };
}

function drawFloor(view) {
  const { floor } = sheet();
  if (!floor || state.face === "t") return;
  view.plot.line(floor.x.map((x, k) => [x, floor.t[k]]), "floor");
  if (isMigrated(view)) return;
  for (const order of [2, 3]) view.plot.line(floor.x.map((x, k) => [x, order * floor.t[k]]), "floor echo");
}

function draw(view) {
  const { plot } = view, { axes, depths } = sheet(), migrated = isMigrated(view);
  plot.measure(58, depths ? 56 : 14).frame(state.ranges, FACES[state.face].map((name) => axes[name].title), depthAxis(view));
  paint(view);
  const marked = $("marks").checked ? targets.filter((one) => !state.paper || one.status !== "rejected") : [];
  view.shown = marked.map((one) => [one, onSlice(one, migrated)]).filter(([, shapes]) => shapes.length);
  if ($("marks").checked) drawFloor(view);
  const picked = view.shown.find(([one]) => one.number === state.chosen)?.[0];
  if (picked?.v && picked.kind !== "fault" && !migrated && !state.paper && state.face !== "t") plot.line(hyperbola(picked), "hyperbola");
  for (const [target, shapes] of view.shown) plot.mark(target, shapes, ...(view.handle || plot.width > 400 ? [String(target.number)] : []));
  if (state.cross && view.handle) {
    const [x, y] = plot.pixel(...state.cross);
    drawn("path", plot.inside, { d: `M${x - 12} ${y}h24m-12 -12v24`, class: "cross" });
  }
}

// Within the picture, and at least a few samples wide.
function zoomTo(ranges) {
  state.ranges = wholeRanges().map((whole, k) => {
    const [low, high] = [Math.min(...whole), Math.max(...whole)], least = 4 * Math.abs(sheet().axes[FACES[state.face][k]].d);
    const half = clip(Math.abs(ranges[k][1] - ranges[k][0]), least, high - low) / 2;
    const middle = clip((ranges[k][0] + ranges[k][1]) / 2, low + half, high - half);
    return whole[0] < whole[1] ? [middle - half, middle + half] : [middle + half, middle - half];
  });
  views.forEach(draw);
}

function zoomBy(factor, shift = [0, 0]) {
  zoomTo(state.ranges.map(([from, to], k) => [-1, 1].map((way) => (from + to) / 2 + (to - from) * (shift[k] + (way * factor) / 2))));
}
