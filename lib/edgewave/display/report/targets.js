// The targets: their marks and hyperbolas, the table, the map, and the saved list.
const targets = report.targets.map((row, id) => ({ ...row, id, status: row.kind === "multiple" ? "rejected" : "found" }));
const isVolume = axes.y.n > 1;
const COLOURS = { found: "#ffb000", accepted: "#00c389", added: "#56b4e9", rejected: "#d55e00" };
const COLUMNS = [["x", axes.x.unit], ...(isVolume ? [["y", axes.y.unit]] : []), ...(report.depthScale ? [] : [["t", axes.t.unit]]),
  ["z", axes.x.unit], ...["below_seabed", "dip"].filter((name) => report.columns.includes(name)).map((name) => [name, name === "dip" ? "°" : axes.x.unit]),
  ...(report.depthScale ? [] : [["v", report.speedUnit]]), ["score"], ["kind"], ["status"]];
const order = { column: "x", way: 1 };

// The two-way time at a distance from the target, by the double square root.
function arrival(target, distance) {
  const leg = (way) => Math.hypot(target.t / 2, (distance + way * report.halfOffset) / target.v);
  return leg(-1) + leg(1);
}

// From a place on the surface to a point, or to the nearest part of a pipe or an edge.
function distance(target, x, y) {
  if (target.kind !== "line") return Math.hypot(x - target.x, y - (target.y ?? y));
  const dx = target.x2 - target.x1, dy = target.y2 - target.y1;
  const along = ((x - target.x1) * dx + (y - target.y1) * dy) / (dx * dx + dy * dy);
  const part = Math.max(0, Math.min(1, along));
  return Math.hypot(x - target.x1 - part * dx, y - target.y1 - part * dy);
}

function hyperbola(target) {
  const [from, to] = state.ranges[0], at = slicePosition();
  const x = Array.from({ length: 601 }, (_, i) => from + ((to - from) * i) / 600);
  const shift = (target.apex ?? arrival(target, 0)) - arrival(target, 0);
  const y = x.map((u) => shift + arrival(target, state.face === "y" ? distance(target, u, at) : distance(target, at, u)));
  return { x, y, name: "hyperbola", mode: "lines", hoverinfo: "skip", line: { color: "#ff3d7f", width: 1.5, dash: "dash" } };
}

// Where the present slice shows a target, or null if it is more than a wavelength away.
function onSlice(target, migrated) {
  const place = { ...target, t: migrated ? target.t : target.apex ?? target.t }, name = state.face;
  if (!isVolume) return place;
  if (target.kind === "line" && name !== "t") {
    const part = (slicePosition() - target[name + 1]) / (target[name + 2] - target[name + 1]);
    if (part >= 0 && part <= 1) {
      for (const key of "xy") place[key] = target[key + 1] + part * (target[key + 2] - target[key + 1]);
    }
  }
  const near = name === "t" ? report.period : Math.max(report.period * (target.v / 2 || report.depthScale || 0), Math.abs(axes[name].d));
  return Math.abs(place[name] - slicePosition()) <= near ? place : null;
}

function marks(places, across, down) {
  return {
    x: places.map((one) => one[across]), y: places.map((one) => one[down]), mode: "markers",
    customdata: places.map((one) => one.id), hoverinfo: "x+y",
    marker: {
      color: places.map((one) => COLOURS[one.status]), line: { width: 2 },
      symbol: places.map((one) => (one.status === "rejected" ? "x-thin-open" : "circle-open")),
      size: places.map((one) => (one.id === state.chosen?.id ? 20 : 11)),
    },
  };
}

function segments(places, down = "y") {
  const lines = places.filter((one) => ["line", "fault"].includes(one.kind) && one.status !== "rejected");
  const ends = (key) => lines.flatMap((one) => [one[key + 1], one[key + 2], null]);
  return { x: ends("x"), y: ends(down), mode: "lines", hoverinfo: "skip", line: { color: COLOURS.found, width: 1.5 } };
}

function overlay(migrated) {
  const places = $("marks").checked ? targets.map((one) => onSlice(one, migrated)).filter(Boolean) : [];
  const traces = [marks(places, ...FACES[state.face])];
  if (state.face === "t") traces.push(segments(places));
  else if (!isVolume && migrated) traces.push(segments(places, "t"));
  else if (state.chosen?.v && !migrated) traces.push(hyperbola(state.chosen));
  return traces;
}

function drawMap() {
  if (!report.map && !isVolume) return null;
  $("map").hidden = false;
  const keys = report.map ? ["easting", "northing"] : ["x", "y"];
  const titles = report.map ? ["Easting", "Northing"].map((name) => `${name} (${report.map.unit})`) : [axes.x.title, axes.y.title];
  const [xaxis, yaxis] = titles.map((text) => ({ title: { text: plain(text), standoff: 4 }, exponentformat: "none", zeroline: false, automargin: true }));
  const course = report.map ? { ...report.map.course, mode: "lines", hoverinfo: "skip", line: { color: "#8b93a1" } } : segments(targets);
  return Plotly.react($("map"), [course, marks(targets.filter((one) => one[keys[0]] != null), ...keys)], {
    xaxis, yaxis: { ...yaxis, scaleanchor: "x" }, margin: MARGIN, showlegend: false, font: { size: 11 },
    width: $("map").clientWidth, height: $("map").clientHeight, uirevision: 1,
  }, { ...CONFIG, doubleClick: "reset" });
}

function fillTable() {
  const head = document.createElement("tr"), body = document.createDocumentFragment();
  for (const [column, unit] of COLUMNS) {
    const cell = element("th", head, unit ? `${column} (${unit})` : column);
    cell.ariaSort = column !== order.column ? "none" : order.way > 0 ? "ascending" : "descending";
    cell.onclick = () => {
      Object.assign(order, { column, way: column === order.column ? -order.way : 1 });
      fillTable();
    };
  }
  const key = (one) => one[order.column] ?? -Infinity;
  for (const target of [...targets].sort((a, b) => order.way * ((key(a) > key(b)) - (key(a) < key(b))))) {
    const row = element("tr", body, "", target.status + (target === state.chosen ? " chosen" : ""));
    for (const [column] of COLUMNS) element("td", row, target[column] ?? "");
    row.onclick = () => choose(target);
  }
  $("targets").tHead.replaceChildren(head);
  $("targets").tBodies[0].replaceChildren(body);
}

function choose(target) {
  if (!target) return;
  state.chosen = target;
  $("accept").disabled = $("reject").disabled = false;
  const cut = axes[state.face], [from, to] = state.ranges[0], at = target[FACES[state.face][0]];
  if (isVolume) state.slice = Math.max(0, Math.min(cut.n - 1, Math.round((target[state.face] - cut.o) / cut.d)));
  if ((at - from) * (at - to) > 0) state.ranges[0] = [at - (to - from) / 2, at + (to - from) / 2];
  fillTable();
  const row = document.querySelector("tr.chosen"), list = $("list");
  if (Math.abs(row.offsetTop - list.scrollTop - list.clientHeight / 2) > list.clientHeight / 2 - 30) {
    list.scrollTop = row.offsetTop - list.clientHeight / 2;
  }
  drawMap();
  isVolume ? reslice() : drawAll();
}

function mark(status) {
  state.chosen.status = status;
  choose(state.chosen);
}

// A new target takes the velocity of the one that is nearest in time.
function add(place, migrated) {
  const nearest = [...report.targets].sort((a, b) => Math.abs(a.t - place.t) - Math.abs(b.t - place.t))[0];
  const v = nearest?.v ?? report.velocity, round = (value, digits) => +value.toPrecision(digits);
  const t = migrated || !v ? place.t : Math.sqrt(Math.max(place.t ** 2 - (2 * report.halfOffset / v) ** 2, 0));
  const target = { id: targets.length, x: round(place.x, 6), t: round(t, 4), kind: "point", status: "added" };
  Object.assign(target, isVolume && { y: round(place.y, 6) }, v && { v: round(v, 4), z: round(v * t / 2, 4) });
  if (report.depthScale) target.z = round(t * report.depthScale, 4);
  if (v) target.apex = round(arrival(target, 0), 4);
  targets.push(target);
  $("add").ariaPressed = "false";
  choose(target);
}

// The columns of sfdiffdetect, and the label that sfdifftrain reads.
function save() {
  const label = (one) => (one.status === "rejected" ? "none" : ["edge", "fault"].includes(one.kind) ? "edge" : "point");
  const rows = targets.map((one) => [...report.columns.map((key) => (report.depthScale && /^t\d?$/.test(key) ? "" : one[key] ?? "")), label(one), one.status]);
  const text = [[...report.columns, "label", "status"], ...rows].map((row) => row.join(",") + "\n").join("");
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: "targets.csv" }).click();
}
