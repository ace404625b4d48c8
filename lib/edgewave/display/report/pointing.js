// The mouse, the finger and the keyboard.
const DRAGGED = 6; // pixels, under which a press is a click

// After Add or Move, the next click or Enter sets a target.
function setMode(mode) {
  state.mode = mode === state.mode || (mode === "move" && !chosen()) ? "" : mode;
  const own = state.mode === "move" && onSlice(chosen(), isMigrated(views[0]))[0]?.[0];
  state.cross = state.mode ? own?.slice?.(0, 2) ?? state.ranges.map(([from, to]) => (from + to) / 2) : null;
  refresh();
  say(state.mode ? "Click or tap the apex, or steer the cross with the arrows and press Enter." : "");
  if (state.mode) $("large").focus({ preventScroll: true });
}

function place(view, at, snap) {
  const act = state.mode === "add" ? add : move;
  Object.assign(state, { mode: "", cross: null });
  act(view, at, snap);
}

// A mouse drags out a box to zoom to, or carries the chosen target. A finger only pans, and the
// browser takes it to scroll the page, so that a swipe never zooms or adds.
function listen(view) {
  const { plot } = view;
  let press = null;
  plot.box.onpointerdown = (event) => {
    if (event.button || view.handle?.hasPointerCapture(event.pointerId) || !event.isPrimary) return;
    const start = plot.pointed(event), touch = event.pointerType === "touch";
    press = start.inside && { ...start, touch, ranges: state.ranges, carried: !touch && chosen() && plot.hit(event, view.shown) === chosen() };
    if (press) plot.box.setPointerCapture(event.pointerId);
  };
  plot.box.onpointermove = (event) => {
    if (!press) return;
    const { pixel: [x, y], at } = plot.pointed(event), [x0, y0] = press.pixel;
    if (!(press.dragged ||= Math.hypot(x - x0, y - y0) > DRAGGED * (1 + press.touch))) return;
    const [from, to] = press.ranges[0], shift = ((x0 - x) * (to - from)) / plot.width;
    if (press.touch) return zoomTo([[from + shift, to + shift], press.ranges[1]]);
    press.shape?.remove();
    press.shape = press.carried ? plot.line([press.at, at], "cross")
      : drawn("rect", plot.inside, { x: Math.min(x, x0), y: Math.min(y, y0), width: Math.abs(x - x0), height: Math.abs(y - y0), class: "box" });
  };
  plot.box.onpointercancel = () => (press = null);
  plot.box.onpointerup = (event) => {
    const began = press, { at } = plot.pointed(event);
    press = null;
    if (!began || (began.dragged && began.touch)) return;
    if (!began.dragged) return state.mode ? place(view, at, true) : choose(plot.hit(event, view.shown));
    if (began.carried) move(view, at, true);
    else zoomTo([0, 1].map((k) => [began.at[k], at[k]]));
  };
  plot.box.ondblclick = () => zoomTo(wholeRanges());
}

// A target under the wipe comes first.
function listenToWipe(view) {
  const { handle, plot } = view;
  handle.onpointerdown = (event) => {
    if (!plot.hit(event, view.shown)) handle.setPointerCapture(event.pointerId);
  };
  handle.onpointermove = (event) => {
    if (!handle.hasPointerCapture(event.pointerId)) return;
    $("wipe").value = (100 * plot.pointed(event).pixel[0]) / plot.width;
    paint(views[0]);
  };
}

// On the large picture.
function steer(event) {
  const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
  if (way && state.cross) {
    const part = event.shiftKey ? 0.05 : 0.005;
    state.cross = state.ranges.map(([from, to], k) => clip(state.cross[k] + way[k] * part * (to - from), Math.min(from, to), Math.max(from, to)));
    draw(views[0]);
  } else if (way) zoomBy(1, way.map((one) => one / 10));
  else if (event.key === "Enter" && state.cross) place(views[0], state.cross, state.mode === "add");
  else return;
  event.preventDefault();
}

// Anywhere but in a list of choices, which has its own use for letters.
function shortcut(event) {
  const key = event.key.toLowerCase(), held = event.ctrlKey || event.metaKey;
  const turn = (step) => () => {
    showSlice(state.slice + step);
    refresh();
  };
  const buttons = { a: "accept", r: "reject", n: "add", m: "move", delete: "delete", "+": "in", "=": "in", "-": "out", 0: "reset" };
  const others = { escape: () => setMode(""), ...((isVolume || isSurvey) && { pageup: turn(-1), pagedown: turn(1) }) };
  const act = held ? key === "z" && undo : buttons[key] ? () => $(buttons[key]).click() : others[key];
  if (!act || event.altKey || event.target.tagName === "SELECT") return;
  event.preventDefault();
  act();
}
