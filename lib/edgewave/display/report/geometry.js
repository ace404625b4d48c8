// Where targets lie: on the section, in depth, and on the map.

// On a line through [x, y, ...] points: the nearest point with all its columns, and how far off.
function nearestOn(points, x, y) {
  let best = { at: points[0], off: Math.hypot(x - points[0][0], y - points[0][1]) };
  for (let k = 1; k < points.length; k++) {
    const a = points[k - 1], b = points[k], dx = b[0] - a[0], dy = b[1] - a[1];
    const part = clip(((x - a[0]) * dx + (y - a[1]) * dy) / (dx * dx + dy * dy) || 0, 0, 1);
    const off = Math.hypot(x - a[0] - part * dx, y - a[1] - part * dy);
    if (off < best.off) best = { at: a.map((value, i) => value + part * (b[i] - value)), off };
  }
  return best;
}

const slicePosition = (slice = state.slice) => sheet().axes[state.face].o + slice * sheet().axes[state.face].d;

// A vertical section's course, as points of x, y and the distance along it.
function courseOf(slice = state.slice) {
  if (isSurvey && report.sheets[slice].course) return report.sheets[slice].course;
  const { axes } = report.sheets[isSurvey ? slice : 0], at = isVolume ? slicePosition(slice) : 0;
  return state.face === "x" ? extent(axes.y).map((u) => [at, u, u]) : extent(axes.x).map((u) => [u, at, u]);
}

function placeAlong(u) {
  const course = [...courseOf()].sort((a, b) => a[2] - b[2]), column = (k) => course.map((one) => one[k]);
  return [0, 1].map((k) => between(column(2), column(k), u));
}

// Stretches of x, y and the place down the picture, which in a depth image is no time.
function outline(target) {
  const scale = sheet().depthScale, down = (z, t) => (scale ? z / scale : t ?? (target.t * z) / target.z);
  if (target.path) {
    return target.path.split("/").map((stretch) =>
      stretch.trim().split(" ").map((vertex) => vertex.split(":").map(Number)).map(([x, y, z]) => [x, y, down(z)]));
  }
  const ends = isLong(target) && target.x1 != null ? ["1", "2"] : [""];
  return [ends.map((end) => [target["x" + end], target["y" + end] ?? 0, down(target["z" + end], target["t" + end])])];
}

const isLong = (target) => ["line", "fault"].includes(target.kind);

// The time at which the recording shows a vertical time, as late as it does the target's own.
function recorded(target, t) {
  const { apex, t: vertical } = sheet().depths ?? {}, late = (one) => (apex ? between(vertical, apex, one) : one);
  return target.apex == null || sheet().depthScale ? late(t) : late(t) + target.apex - late(target.t);
}

// What a vertical section shows of a target: points of distance and time, or lines of them.
function onSection(target, slice = state.slice) {
  const own = !isSurvey ? !isVolume : target.line === report.sheets[slice].name, course = courseOf(slice);
  if (own && !isLong(target)) return [[[target.along ?? target.x, outline(target)[0][0][2]]]];
  if (!own && (!hasY || (target.line && !(target.lines > 1)))) return [];
  const shapes = [], reach = own ? Infinity : report.reach;
  for (const stretch of outline(target)) {
    const points = stretch.slice(0, 1);
    stretch.slice(1).forEach((b, k) => {
      const a = stretch[k], count = clip(Math.ceil((4 * Math.hypot(b[0] - a[0], b[1] - a[1])) / reach), 1, 2000);
      for (const part of steps(count + 1, 0, 1).slice(1)) points.push(a.map((value, i) => value + part * (b[i] - value)));
    });
    let near = [];
    for (const point of [...points, null]) {
      const foot = point && nearestOn(course, point[0], point[1]);
      if (foot && foot.off <= reach) near.push([foot.at[2], point[2], foot.off]);
      else if (near.length) {
        const runsAlong = own || Math.abs(near.at(-1)[0] - near[0][0]) > 6 * reach;
        shapes.push(runsAlong ? near : [cheapest(near, (one) => one[2])]);
        near = [];
      }
    }
  }
  return shapes;
}

// The same for the present slice, of a recording or of a `migrated` picture.
function onSlice(target, migrated) {
  const down = (t) => (migrated ? t : recorded(target, t));
  if (state.face !== "t") return onSection(target).map((shape) => shape.map(([u, t]) => [u, down(t)]));
  const times = outline(target).flat().map((point) => down(point[2])), at = slicePosition();
  return Math.min(...times) - sheet().period < at && at < Math.max(...times) + sheet().period ? outline(target) : [];
}

// The slice that shows a target best at a place on it. A line that crosses a pipe sees it better
// than one that runs along it.
function sliceThrough(target, [x, y, t]) {
  if (!isSurvey) return nearestSample(sheet().axes[state.face], { x, y, t }[state.face]);
  if (target.line && !isLong(target)) return Math.max(report.sheets.findIndex((one) => one.name === target.line), 0);
  return cheapest(report.sheets.keys(), (k) => {
    const shapes = onSection(target, k);
    if (!shapes.length) return Infinity;
    return nearestOn(courseOf(k), x, y).off + 4 * report.reach * shapes.every((shape) => shape.length > 1);
  }) ?? state.slice;
}

// The echo of a target along the present section, by the double square root.
function hyperbola(target) {
  const h = sheet().halfOffset, stretches = outline(target), own = isSurvey && target.line === sheet().name && !isLong(target);
  const arrival = (t, off) => Math.hypot(t / 2, (off - h) / target.v) + Math.hypot(t / 2, (off + h) / target.v);
  return steps(401, ...state.ranges[0]).map((u) => {
    const { at, off } = own ? { at: stretches[0][0], off: u - target.along }
      : cheapest(stretches.map((one) => nearestOn(one, ...placeAlong(u))), (one) => one.off);
    return [u, recorded(target, at[2]) + arrival(at[2], off) - arrival(at[2], 0)];
  });
}

// The columns that the detector gives a target whose apex is at this place in the picture. The
// nearest target that it did find says how the ground there differs from the line's usual one.
function measuredAt(x, y, time, migrated) {
  const { depths, depthScale } = sheet();
  if (depthScale) return { z: time * depthScale };
  if (!depths) return { t: time, apex: time };
  const apex = migrated ? between(depths.t, depths.apex, time) : time;
  const usual = (name, at) => between(depths.apex, depths[name], at);
  const apexOf = (one) => one.apex ?? between(depths.t, depths.apex, one.t);
  const peers = report.targets.filter((one) => one.z > 0 && one.v && one.kind !== "multiple" && (!one.line || one.line === sheet().name));
  const peer = cheapest(peers, (one) => Math.hypot(Math.hypot(one.x - x, (one.y ?? y) - y) / one.v, 2 * (apexOf(one) - apex)));
  const scaled = (name) => usual(name, apex) * (peer ? peer[name] / usual(name, apexOf(peer)) : 1);
  const z = scaled("z"), t = scaled("t"), found = { z, t, apex, v: peer?.v ?? (2 * z) / t };
  if (peer?.z_error) found.z_error = peer.z_error * Math.max(z / peer.z, 1);
  if (sheet().floor) {
    const floor = between(sheet().floor.x, sheet().floor.t, nearestOn(courseOf(), x, y).at[2]);
    found.below_seabed = z - (sheet().floor.water * floor) / 2;
  }
  return found;
}

// The map's columns, and the ground's elevation, between the nodes of the report's table.
function mapped(x, y) {
  const { x: across, y: down, columns } = report.places, found = {};
  const [[i, a], [k, b]] = [[across, x], [down, y]].map(([axis, value]) => {
    const at = (value - axis.o) / axis.d, first = clip(Math.floor(at), 0, Math.max(axis.n - 2, 0));
    return [first, axis.n > 1 ? at - first : 0];
  });
  for (const [name, values] of Object.entries(columns)) {
    const row = (n) => (1 - a) * values[n * across.n + i] + a * values[n * across.n + i + 1];
    found[name] = b ? (1 - b) * row(k) + b * row(k + 1) : row(k);
  }
  return found;
}
