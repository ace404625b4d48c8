// The table of targets, the count above it and the legend, in an engineer's words.
const order = { key: "number", way: 1 };
const KINDS = { point: "point", edge: "edge", line: "pipe/bar", fault: "fault", multiple: "multiple" };
const STATUSES = { found: "–", accepted: "accepted", added: "added", rejected: "rejected" };
const titled = (name, unit) => (unit ? `${name} (${unit})` : name);

// Such as "60 ± 9 mm": the uncertainty to one or two digits, and the depth to the same place.
function depthText(z, error, withError = true) {
  const { scale, unit } = report.depthUnit;
  if (z == null) return "";
  const step = scale * (error ? error / 2.5 : Math.abs(z) / 25 || 1);
  return `${toStep(scale * z, step)}${error && withError ? ` ± ${toStep(scale * error, step)}` : ""} ${unit}`.trim();
}

// One velocity for all, unless they differ by more than is known of any.
function speedText() {
  const speeds = targets.filter((one) => counts(one) && one.v).map((one) => one.v), round = (v) => +v.toPrecision(3);
  if (report.mixed) return "";
  if (!speeds.length) return report.speed;
  const [low, high] = [Math.min(...speeds), Math.max(...speeds)];
  const doubt = Math.max(low / 10, median(targets.map((one) => one.v_error ?? 0)));
  return `velocity ${high - low < doubt ? round(median(speeds)) : `${round(low)} to ${round(high)}`} ${report.speedUnit}`.trim();
}

// For each column: its key, its heading, and its text for a target.
function columnsOf() {
  const { x, t } = report.sheets[0].axes, has = (key) => targets.some((one) => one[key] != null && one[key] !== "");
  const number = (key, step) => (one) => (one[key] == null ? "" : toStep(one[key], step));
  const time = (one) => (one.apex ?? (one.t == null ? null : recorded(one, one.t)));
  const timeText = (one) => (time(one) == null ? "" : report.mixed ? `${+time(one).toPrecision(3)} ${one.time_unit}` : toStep(time(one), report.sheets[0].period / 20));
  return [
    ["number", "No.", (one) => one.number],
    has("line") && ["line", "Line", (one) => one.line ?? ""],
    ["x", titled(hasY ? "x" : "Distance", x.unit), number("x", report.step)],
    hasY && ["y", titled("y", x.unit), number("y", report.step)],
    has("z") && ["z", "Depth to top", (one) => depthText(one.z, one.z_error)],
    has("below_seabed") && ["below_seabed", "Below seabed", (one) => depthText(one.below_seabed, one.z_error, false)],
    has("t") && ["t", titled("Time", report.mixed ? "" : t.unit), timeText],
    targets.some((one) => one.length) && ["length", titled("Length", x.unit), (one) => (one.length ? toStep(one.length, report.step) : "")],
    has("dip") && ["dip", "Dip (°)", number("dip", 1)],
    targets.some((one) => one.kind !== "point") && ["kind", "Kind", (one) => (one.kind === "line" && !report.radar ? "line" : KINDS[one.kind])],
    ["score", "Score", number("score", 0.01)],
    ["status", "Status", (one) => STATUSES[one.status]],
  ].filter(Boolean);
}

function fillTable() {
  const table = $("targets"), columns = columnsOf(), head = document.createElement("tr"), body = document.createDocumentFragment();
  const focused = table.contains(document.activeElement) && document.activeElement;
  for (const [key, heading] of columns) {
    const cell = element("th", head);
    cell.setAttribute("aria-sort", key !== order.key ? "none" : order.way > 0 ? "ascending" : "descending");
    element("button", cell, heading).dataset.key = key;
    cell.onclick = () => {
      Object.assign(order, { key, way: key === order.key ? -order.way : 1 });
      fillTable();
    };
  }
  const value = (one) => one[order.key] ?? -Infinity, listed = targets.filter((one) => !state.paper || one.status !== "rejected");
  listed.sort((a, b) => order.way * ((value(a) > value(b)) - (value(a) < value(b))));
  listed.forEach((target, k) => {
    const row = element("tr", body, "", counts(target) ? "" : "out"), isChosen = target.number === state.chosen;
    row.setAttribute("aria-selected", isChosen && !state.paper);
    row.tabIndex = isChosen || (!k && !chosen()) ? 0 : -1;
    for (const [, , text] of columns) element("td", row, text(target)).title = text(target);
    row.onclick = () => choose(target);
    row.onkeydown = (event) => {
      const step = { ArrowUp: -1, ArrowDown: 1, Home: -Infinity, End: Infinity, Enter: 0, " ": 0 }[event.key];
      if (step == null) return;
      event.preventDefault();
      choose(listed[clip(k + step, 0, listed.length - 1)]);
    };
  });
  table.tHead.replaceChildren(head);
  table.tBodies[0].replaceChildren(body);
  $("none").hidden = listed.length > 0;
  if (focused) table.querySelector(focused.dataset.key ? `[data-key=${focused.dataset.key}]` : "tr[tabindex='0']")?.focus({ preventScroll: true });
}

function summarise() {
  const tally = (test) => targets.filter(test).length, multiples = tally((one) => one.kind === "multiple" && one.status === "found");
  const decided = ["accepted", "added", "rejected"].map((status) => [tally((one) => one.status === status), status]).filter(([count]) => count);
  const count = counted(tally(counts), "target") + (decided.length ? ` (${decided.map((pair) => pair.join(" ")).join(", ")})` : "");
  $("summary").textContent = [count + (multiples ? `, and ${counted(multiples, "multiple")}` : ""), speedText(), report.size].filter(Boolean).join(" · ");
  const kinds = new Set(targets.map((one) => one.kind)), { floor } = sheet();
  const aside = Math.max(0, ...targets.filter(counts).map((one) => one.aside_max ?? 0));
  const entries = [
    ["found", "○", "found, unchecked"], ["accepted", "○", "accepted"], ["added", "○", "added by hand"],
    !state.paper && ["rejected", "×", "rejected"], kinds.has("multiple") && ["multiple", "○", "multiple, no target"],
    kinds.has("fault") && ["fault found", "╱", "fault"], floor && ["floor", "—", "sea floor"], floor && ["floor", "- -", "its multiples"],
    !state.paper && report.sheets[0].depths && ["hyperbola", "- -", "the chosen target's echo"], (isVolume || isSurvey) && hasY && ["current", "- -", "on the plan, the line shown"],
    aside > 0 && ["", "↔", `a target may lie up to ${+aside.toPrecision(2)} ${sheet().axes.x.unit} to the side of its line, and so shallower`],
    targets.some((one) => one.z_error) && ["", "±", "two standard deviations"],
  ];
  $("legend").replaceChildren();
  for (const [className, sign, meaning] of entries.filter(Boolean)) {
    const item = element("li", $("legend"));
    element("span", item, sign, className);
    item.append(meaning);
  }
}
