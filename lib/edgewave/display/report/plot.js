// Axes and marks, drawn as SVG over a canvas.
function drawn(tag, parent, attributes = {}, text = "") {
  const made = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

// About `count` round values, each with its label.
function ticks([from, to], count) {
  const low = Math.min(from, to), rough = Math.abs(to - from) / Math.max(count, 2);
  if (!(rough > 0)) return [];
  const decade = 10 ** Math.floor(Math.log10(rough)), step = decade * [1, 2, 5, 10].find((k) => k * decade >= rough);
  const first = Math.ceil(low / step), last = Math.floor(Math.max(from, to) / step);
  return Array.from({ length: last - first + 1 }, (_, k) => [(first + k) * step, toStep((first + k) * step, step)]);
}

class Plot {
  constructor(box) {
    Object.assign(this, { box, canvas: element("canvas", box), svg: drawn("svg", box) });
  }

  // Sets the size of the picture, with margins for labels on the left and right.
  measure(left, right) {
    const width = this.box.clientWidth - left - right, height = this.box.clientHeight - 46;
    return Object.assign(this, { left, top: 6, width: Math.max(width, 10), height: Math.max(height, 10) });
  }

  // `ranges` run left to right and bottom to top. `side` is a second scale, { title, ticks }.
  frame(ranges, titles, side) {
    const { left, top, width, height, svg, canvas } = this, bottom = top + height;
    this.ranges = ranges;
    canvas.style.cssText = `left:${left}px;top:${top}px;width:${width}px;height:${height}px`;
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    svg.replaceChildren();
    svg.setAttribute("width", this.box.clientWidth);
    svg.setAttribute("height", this.box.clientHeight);
    drawn("rect", svg, { x: left, y: top, width, height, class: "axis" });
    const label = (x, y, anchor, text, more) => drawn("text", svg, { x, y, "text-anchor": anchor, ...more }, text);
    const upright = (x, text, name) => label(0, 0, "middle", text, { transform: `translate(${x} ${top + height / 2}) rotate(-90)`, class: name });
    for (const [value, text] of ticks(ranges[0], width / 80)) {
      const x = left + this.pixel(value, 0)[0];
      drawn("path", svg, { d: `M${x} ${bottom}v5`, class: "axis" });
      label(x, bottom + 17, "middle", text, { class: "across" });
    }
    const scale = (marks, x, way, name) => {
      for (const [value, text] of marks) {
        const y = top + this.pixel(0, value)[1];
        drawn("path", svg, { d: `M${x} ${y}h${5 * way}`, class: "axis" });
        label(x + 7 * way, y + 4, way > 0 ? "start" : "end", text, { class: name });
      }
    };
    scale(ticks(ranges[1], height / 45), left, -1, "down");
    label(left + width / 2, bottom + 35, "middle", titles[0], { class: "title" });
    upright(13, titles[1], "title");
    if (side) {
      scale(side.ticks, left + width, 1, "side");
      upright(this.box.clientWidth - 4, side.title, "title");
    }
    [this.inside, this.labels] = [0, 1].map(() => drawn("svg", svg, { x: left, y: top, width, height }));
    this.taken = [];
  }

  pixel(u, v) {
    const [[u0, u1], [v0, v1]] = this.ranges;
    return [(this.width * (u - u0)) / (u1 - u0), (this.height * (v1 - v)) / (v1 - v0)];
  }

  // The pixel under a pointer, and the coordinates there.
  pointed(event) {
    const box = this.canvas.getBoundingClientRect(), [[u0, u1], [v0, v1]] = this.ranges;
    const x = event.clientX - box.left, y = event.clientY - box.top;
    const at = [u0 + ((u1 - u0) * clip(x, 0, this.width)) / this.width, v1 - ((v1 - v0) * clip(y, 0, this.height)) / this.height];
    return { pixel: [x, y], at, inside: x >= 0 && y >= 0 && x <= this.width && y <= this.height };
  }

  line(points, className) {
    const pixels = points.map((one) => this.pixel(...one).map((p) => clip(p, -1e5, 1e5).toFixed(1)));
    return drawn("path", this.inside, { d: `M${pixels.join("L")}`, class: className });
  }

  // A target, as `shapes` of one point or several, with the first of `texts` that has room.
  mark(target, shapes, ...texts) {
    const look = target.kind === "multiple" && target.status === "found" ? "multiple" : target.status;
    const chosen = target.number === state.chosen && !state.paper;
    const className = `mark ${look}${target.kind === "fault" ? " fault" : ""}${chosen ? " chosen" : ""}`;
    for (const points of shapes) {
      const [x, y] = this.pixel(...points[0]);
      const made = points.length > 1 ? this.line(points, className)
        : look === "rejected" ? drawn("path", this.inside, { d: `M${x - 5} ${y - 5}l10 10m0 -10l-10 10`, class: className })
        : drawn("circle", this.inside, { cx: x, cy: y, r: chosen ? 9 : 6, class: className });
      made.dataset.number = target.number;
    }
    const anchors = shapes.flatMap((points) => [points[0], points.at(-1)]).map((point) => this.pixel(...point));
    if (!texts.some((text) => this.label(anchors, text)) && texts.length) this.label(anchors, texts.at(-1), true);
  }

  // Above, below or beside one of the `anchors`, within the picture and clear of other labels.
  label(anchors, text, crowded) {
    const half = 3.7 * text.length + 1, within = (x, y, room) => x >= room && y >= room / half * 7 && x <= this.width - room && y <= this.height - room / half * 7;
    const spots = anchors.filter(([x, y]) => within(x, y, -1)).flatMap(([x, y]) =>
      [[clip(x, half, this.width - half), y - 16], [clip(x, half, this.width - half), y + 16], [x + half + 9, y], [x - half - 9, y]]);
    const clear = ([x, y]) => crowded || this.taken.every(([u, v, other]) => Math.abs(x - u) > half + other || Math.abs(y - v) > 13);
    const spot = spots.find(([x, y]) => within(x, y, half) && clear([x, y]));
    if (!spot) return false;
    drawn("text", this.labels, { x: spot[0], y: spot[1] + 4, "text-anchor": "middle", class: "number" }, text);
    return this.taken.push([...spot, half]);
  }

  // The target under a pointer, of pairs [target, shapes]. A finger is given more room.
  hit(event, pairs) {
    const room = event.pointerType === "touch" ? 22 : 12, [x, y] = this.pointed(event).pixel;
    return cheapest(pairs, ([, shapes]) => {
      const off = Math.min(...shapes.map((points) => nearestOn(points.map((one) => this.pixel(...one)), x, y).off));
      return off < room ? off : Infinity;
    })?.[0];
  }
}
