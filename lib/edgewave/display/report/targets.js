// The targets as the user has left them, and the edits that can be made.
let targets = report.targets.map((row) => ({ ...row, status: "found" }));
const past = [];
const chosen = () => targets.find((one) => one.number === state.chosen);
// A multiple is listed so that it can be checked, and counts only once it is accepted.
const counts = (target) => target.status !== "rejected" && (target.kind !== "multiple" || target.status === "accepted");

function edit(changed) {
  past.push(targets);
  targets = changed;
  remember();
  refresh();
}

function undo() {
  if (!past.length) return;
  targets = past.pop();
  remember();
  refresh();
}

function change(target, more) {
  if (target) edit(targets.map((one) => (one === target ? { ...one, ...more } : one)));
}

const acceptAll = () => edit(targets.map((one) => (one.status === "found" && counts(one) ? { ...one, status: "accepted" } : one)));

function remove() {
  if (chosen()) edit(targets.filter((one) => one !== chosen()));
}

// The columns of a point at a place in a view. With `snap` it goes to the peak of the echo there.
function pointAt(view, [u, v], snap) {
  const picture = pictureAt(view, u), level = state.face === "t", [x, y] = level ? [u, v] : placeAlong(u);
  const time = level ? slicePosition() : snap ? peakNear(picture, u, v) : v;
  const found = { x, y: hasY ? y : null, ...measuredAt(x, y, time, picture.migrated) };
  if (report.columns.includes("line")) Object.assign(found, { line: sheet().name, along: u, lines: 1, time_unit: sheet().axes.t.unit });
  return withMap(found);
}

function withMap(place) {
  const more = report.places ? mapped(place.x, place.y ?? 0) : {};
  if ("elevation" in more) more.elevation -= place.z;
  return { ...place, ...more };
}

function add(view, at, snap) {
  const point = pointAt(view, at, snap);
  state.chosen = 1 + Math.max(0, ...[...targets, ...report.targets].map((one) => one.number));
  edit([...targets, { ...point, number: state.chosen, kind: "point", status: "added" }]);
}

// A pipe or a fault moves as a whole, by as much as its mark on this slice does.
function shifted(target, view, at, snap) {
  const shapes = onSlice(target, isMigrated(view));
  const from = shapes.length ? cheapest(shapes.flat(), (point) => Math.abs(point[0] - at[0])) : at;
  const [before, after] = [pointAt(view, from, false), pointAt(view, at, snap)], moved = { ...target };
  const by = Object.fromEntries([..."xyzt"].map((key) => [key, after[key] - before[key] || 0]));
  for (const key of "xyzt") for (const end of ["", "1", "2"]) if (target[key + end] != null) moved[key + end] += by[key];
  if (target.apex != null) moved.apex += after.apex - before.apex;
  moved.path &&= moved.path.replace(/(\S+):(\S+):(\S+)/g, (_, ...xyz) => [..."xyz"].map((key, k) => +(+xyz[k] + by[key]).toPrecision(10)).join(":"));
  return withMap(moved);
}

function move(view, at, snap) {
  const target = chosen();
  if (!target) return;
  const moved = isLong(target) ? shifted(target, view, at, snap) : pointAt(view, at, snap);
  for (const end of "12") {
    if (!isLong(target)) for (const key of "xyzt") if (target[key + end] != null) moved[key + end] = moved[key];
    if (target["longitude" + end] == null) continue;
    const { longitude, latitude } = mapped(moved["x" + end], moved["y" + end] ?? 0);
    Object.assign(moved, { ["longitude" + end]: longitude, ["latitude" + end]: latitude });
  }
  change(target, { ...moved, status: target.status === "added" ? "added" : "accepted" });
}

// Brings it into view, on the present line if that shows it and no other `place` on it is asked for.
function choose(target, place) {
  if (!target) return;
  state.chosen = target.number;
  const seen = () => onSlice(target, isMigrated(views[0])).flat();
  if ((isVolume || isSurvey) && (place || !seen().length)) {
    const points = outline(target).flat(), course = state.face === "t" ? null : courseOf();
    const nearest = course && cheapest(points, ([x, y]) => nearestOn(course, x, y).off);
    showSlice(sliceThrough(target, place ?? (isVolume && nearest ? nearest : points[points.length >> 1])));
  }
  const inView = (point) => state.ranges.every(([from, to], k) => (point[k] - from) * (point[k] - to) <= 0), points = seen();
  if (points.length && !points.some(inView)) {
    state.ranges = state.ranges.map(([from, to], k) => [-1, 1].map((way) => points[points.length >> 1][k] + (way * (to - from)) / 2));
    zoomTo(state.ranges);
  }
  refresh();
  const row = document.querySelector("tr[aria-selected=true]"), list = $("list");
  if (Math.abs(row.offsetTop - list.scrollTop - list.clientHeight / 2) > list.clientHeight / 2 - 45) list.scrollTop = row.offsetTop - list.clientHeight / 2;
}
