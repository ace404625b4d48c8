// The plan: the lines, the one that is shown, and the targets with their depths.
const isMapped = "easting" in (report.places?.columns ?? {});
const plan = hasY || isMapped ? new Plot($("map")) : null;

function onPlan([x, y]) {
  if (!isMapped) return [x, y];
  const { easting, northing } = mapped(x, y);
  return [easting, northing];
}

// A straight piece of the data's frame may bend on the map.
function traced(points) {
  const pieces = isMapped && !isSurvey ? Math.ceil(200 / points.length) : 1;
  const between = (a, b) => steps(pieces + 1, 0, 1).slice(1).map((part) => [0, 1].map((k) => a[k] + part * (b[k] - a[k])));
  return [points[0], ...points.slice(1).flatMap((b, k) => between(points[k], b))].map(onPlan);
}

function walkedLines() {
  if (!isVolume) return report.sheets.map((_, k) => traced(courseOf(k)));
  const [[x0, x1], [y0, y1]] = [report.sheets[0].axes.x, report.sheets[0].axes.y].map(extent);
  return [traced([[x0, y0], [x1, y0], [x1, y1], [x0, y1], [x0, y0]])];
}

function drawPlan() {
  if (!plan) return;
  $("map").hidden = false;
  const lines = (plan.lines ??= walkedLines()), points = lines.flat();
  const bounds = [0, 1].map((k) => points.reduce(([low, high], one) => [Math.min(low, one[k]), Math.max(high, one[k])], [Infinity, -Infinity]));
  plan.measure(isMapped || bounds[1][1] > 1e4 ? 90 : 58, 14);
  const sizes = [plan.width, plan.height], scale = 1.08 * Math.max(...bounds.map(([low, high], k) => (high - low) / sizes[k]));
  const ranges = bounds.map(([low, high], k) => [-1, 1].map((way) => (low + high + way * scale * sizes[k]) / 2));
  plan.frame(ranges, isMapped ? ["Easting", "Northing"].map((name) => titled(name, report.places.unit)) : ["x", "y"].map((name) => titled(name, sheet().axes.x.unit)));
  for (const line of lines) plan.line(line, "walked");
  if ((isVolume || isSurvey) && state.face !== "t") plan.line(traced(courseOf()), "current");
  const listed = targets.filter((one) => !state.paper || one.status !== "rejected");
  plan.shown = listed.map((one) => [one, outline(one).map((stretch) => (stretch.length > 1 ? traced(stretch) : stretch.map(onPlan)))]);
  for (const [target, shapes] of plan.shown) {
    const depth = target.z == null ? [] : [`${target.number}: ${depthText(target.z, target.z_error, false)}`];
    plan.mark(target, shapes, ...depth, String(target.number));
  }
}

// A click takes the target there, at that place on it; or else the line there.
function clickPlan(event) {
  const { at, inside } = plan.pointed(event), target = plan.hit(event, plan.shown);
  const nearest = (points) => nearestOn(points.map((one) => [...onPlan(one), ...one]), ...at);
  if (target) return choose(target, cheapest(outline(target).map(nearest), (one) => one.off).at.slice(2));
  if (!inside || state.face === "t" || !(isVolume || isSurvey)) return;
  showSlice(cheapest(Array(sliceCount()).keys(), (k) => nearest(courseOf(k)).off));
  refresh();
}
