// Fills in the page, and connects its controls.
const sliceCount = () => (isSurvey ? report.sheets.length : sheet().axes[state.face].n);
const pictureNamed = (side) => sheet().pictures[Math.min($(side).selectedIndex, sheet().pictures.length - 1)];

// Lines differ in their pictures' number and gain.
function listPictures() {
  const { pictures } = sheet();
  for (const [side, usual] of [["left", 0], ["right", sheet().separated ? 2 : 0]]) {
    const before = $(side).selectedIndex;
    $(side).replaceChildren();
    for (const picture of pictures) element("option", $(side), picture.name);
    $(side).selectedIndex = before < 0 || before >= pictures.length ? usual : before;
  }
  views.length = 1;
  $("four").replaceChildren();
  for (const picture of pictures) {
    const cell = element("div", $("four"));
    element("h2", cell, picture.name);
    views.push({ plot: new Plot(element("div", cell, "", "view")), pictures: () => [picture] });
    listen(views.at(-1));
  }
  $("notes").replaceChildren();
  for (const note of [...report.notes, ...(sheet().notes ?? [])]) element("li", $("notes"), note);
}

function showSlice(slice) {
  const before = sheet(), wasWhole = String(state.ranges) === String(wholeRanges());
  state.slice = clip(slice, 0, sliceCount() - 1);
  if (sheet() !== before || views.length === 1) {
    listPictures();
    if (wasWhole || !state.ranges || sheet().axes.t.unit !== before.axes.t.unit) state.ranges = wholeRanges();
    zoomTo(state.ranges);
    Promise.all(sheet().pictures.map(unpack)).then(() => {
      views.forEach(paint);
      document.body.dataset.ready ??= Math.round(performance.now());
    });
  }
}

function whereText() {
  if (isSurvey) return `${sheet().name} (${state.slice + 1} of ${sliceCount()})`;
  const { axes, depths } = sheet(), axis = axes[state.face], at = `${toStep(slicePosition(), axis.d / 2)} ${axis.unit}`.trim();
  return state.face !== "t" ? `${state.face} = ${at}` : depths ? `${at}, about ${depthText(between(depths.apex, depths.z, slicePosition()))} deep` : at;
}

function refresh() {
  const day = (time) => new Date(time - 6e4 * new Date(time).getTimezoneOffset()).toISOString().slice(0, 10);
  $("date").textContent = `Processed ${report.date}${decided ? `; reviewed ${day(decided.time)}` : ""}`;
  Object.assign($("slice"), { max: sliceCount() - 1, value: state.slice });
  $("where").textContent = isVolume || isSurvey ? whereText() : "";
  $("showing").textContent = [views[0].pictures()[0].name, $("where").textContent].filter(Boolean).join(", ");
  for (const name of ["accept", "reject", "move", "delete"]) $(name).disabled = !chosen();
  for (const name of ["add", "move"]) $(name).setAttribute("aria-pressed", state.mode === name);
  $("undo").disabled = !past.length;
  document.body.classList.toggle("placing", state.mode !== "");
  summarise();
  fillTable();
  views.forEach(draw);
  drawPlan();
  drawSpectrum();
}

// Paper gets the whole of the first picture, with no wipe.
function onPaper(paper) {
  if (paper === state.paper) return;
  if (paper) state.screen = state.ranges;
  Object.assign(state, { paper, ranges: paper ? wholeRanges() : state.screen, mode: "", cross: null });
  document.body.classList.toggle("paper", paper);
  refresh();
}

function connect() {
  const clicks = {
    accept: () => change(chosen(), { status: "accepted" }), reject: () => change(chosen(), { status: "rejected" }),
    all: acceptAll, add: () => setMode("add"), move: () => setMode("move"), delete: remove, undo,
    keep: savePage, save: saveTable, load: () => $("file").click(), print: () => print(),
    in: () => zoomBy(0.6), out: () => zoomBy(1 / 0.6), reset: () => zoomTo(wholeRanges()), map: clickPlan,
  };
  for (const [name, act] of Object.entries(clicks)) $(name).onclick = act;
  $("left").onchange = $("right").onchange = $("marks").onchange = refresh;
  $("wipe").oninput = () => paint(views[0]);
  $("gain").oninput = () => views.forEach(paint);
  $("file").onchange = async () => {
    if ($("file").files.length) await loadTable($("file").files[0]);
    $("file").value = "";
  };
  $("slice").oninput = () => {
    showSlice(+$("slice").value);
    refresh();
  };
  $("face").onchange = () => {
    const target = chosen() ?? targets[targets.length >> 1];
    state.face = $("face").value;
    state.ranges = wholeRanges();
    state.slice = target ? sliceThrough(target, outline(target)[0][0]) : sliceCount() >> 1;
    refresh();
  };
  listen(views[0]);
  listenToWipe(views[0]);
  $("large").onkeydown = steer;
  addEventListener("keydown", shortcut);
  addEventListener("resize", refresh);
  addEventListener("beforeprint", () => onPaper(true));
  addEventListener("afterprint", () => onPaper(false));
}

function start() {
  document.title = $("title").textContent = report.title;
  $("pipeline").textContent = report.pipeline.join("\n");
  for (const line of report.warnings) element("li", $("warnings"), line);
  $("slicing").hidden = !(isVolume || isSurvey);
  $("face").hidden = !isVolume;
  const pictures = () => (state.paper ? ["left"] : ["left", "right"]).map(pictureNamed);
  views.push({ plot: new Plot($("large")), pictures, handle: element("div", $("large"), "", "handle") });
  recall();
  connect();
  const first = targets.find(counts);
  showSlice(isVolume ? sliceCount() >> 1 : isSurvey && first ? sliceThrough(first, [first.x, first.y]) : 0);
  refresh();
}

start();
