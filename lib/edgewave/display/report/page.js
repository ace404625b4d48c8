// Fills in the page, and connects its controls.
function describe() {
  document.title = $("title").textContent = report.title;
  $("summary").textContent = report.summary;
  $("pipeline").textContent = report.pipeline.join("\n");
  for (const key of ["warnings", "notes"]) for (const line of report[key]) element("li", $(key), line);
}

const wiped = () => ["left", "right"].map((side) => report.pictures[$(side).selectedIndex]);

function refit() {
  const names = wiped().map((picture) => picture.name);
  $("showing").textContent = `${names.join(" | ")}${isVolume ? `, at ${$("where").textContent}` : ""}`;
  drawMap();
  drawSpectrum();
  drawAll();
}

function connect() {
  views.forEach(listen);
  if (!$("map").hidden) $("map").on("plotly_click", (event) => choose(targets[event.points[0].customdata]));
  $("left").onchange = $("right").onchange = $("marks").onchange = drawAll;
  $("wipe").oninput = () => paint(views[0]);
  $("gain").oninput = reslice;
  $("reset").onclick = () => zoomTo(wholeRanges());
  $("slice").oninput = () => {
    state.slice = +$("slice").value;
    reslice();
  };
  $("face").onchange = () => {
    state.face = $("face").value;
    const cut = axes[state.face], at = (state.chosen ?? targets[targets.length >> 1])?.[state.face];
    state.slice = at == null ? cut.n >> 1 : Math.max(0, Math.min(cut.n - 1, Math.round((at - cut.o) / cut.d)));
    state.ranges = wholeRanges();
    reslice();
  };
  $("accept").onclick = () => mark("accepted");
  $("reject").onclick = () => mark("rejected");
  $("add").onclick = () => {
    $("add").ariaPressed = String($("add").ariaPressed !== "true");
    drawAll();
  };
  $("save").onclick = save;
  addEventListener("resize", refit);
  for (const when of ["beforeprint", "afterprint"]) {
    addEventListener(when, () => {
      document.body.classList.toggle("paper", when === "beforeprint");
      refit();
    });
  }
}

async function start() {
  describe();
  await Promise.all(report.pictures.map(unpack));
  addView($("large"), wiped);
  for (const picture of report.pictures) {
    for (const side of ["left", "right"]) element("option", $(side), picture.name);
    const cell = element("div", $("four"));
    element("h2", cell, picture.name);
    addView(element("div", cell, "", "view"), () => [picture]);
  }
  $("right").selectedIndex = 2;
  $("slicing").hidden = !isVolume;
  Object.assign(state, { slice: axes.y.n >> 1, ranges: wholeRanges() });
  fillTable();
  // Plotly takes a second or two to start, so the pictures and the table are shown before it does.
  report.pictures.forEach(shade);
  views.forEach(paint);
  await new Promise((done) => setTimeout(done, 50));
  document.body.dataset.shown = Math.round(performance.now());
  element("script", document.body, $("library").textContent);
  await Promise.all([drawMap(), reslice(), drawSpectrum()]);
  connect();
  document.body.dataset.ready = "yes";
}

start();
