// Decisions that last: in the browser, in a saved page, and in a saved table.
const STORE = `edgewave ${report.key}`, TEXT = ["kind", "path", "line", "time_unit", "label", "status"];
let decided = null; // { time, targets }

function remember() {
  decided = { time: Date.now(), targets };
  try {
    localStorage.setItem(STORE, JSON.stringify(decided));
    say("");
  } catch {
    say("This browser will not keep your decisions; use Save page before you close it.");
  }
}

// The later of those that the page was saved with and those that this browser holds.
function recall() {
  const kept = [JSON.parse($("decisions").textContent)];
  try {
    kept.push(JSON.parse(localStorage.getItem(STORE)));
  } catch {
    // `remember` says so at the first decision.
  }
  decided = cheapest(kept.filter(Boolean), (one) => -one.time) ?? null;
  targets = decided?.targets ?? targets;
}

function download(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

function savePage() {
  pristine.querySelector("#decisions").textContent = JSON.stringify(decided).replaceAll("<", "\\u003c");
  download("reviewed.html", "text/html", `<!doctype html>\n${pristine.outerHTML}`);
}

// The columns of sfdiffdetect, and the label that sfdifftrain reads.
function saveTable() {
  const label = (one) => (!counts(one) ? "none" : ["edge", "fault"].includes(one.kind) ? "edge" : "point");
  const columns = [...report.columns, "label", "status", "number"];
  const cell = (value) => {
    if (typeof value !== "string") return Number.isFinite(value) ? +value.toPrecision(12) : "";
    return /[",\n\r]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value;
  };
  const rows = targets.map((one) => columns.map((key) => cell(key === "label" ? label(one) : one[key] ?? (/^[xyz][12]$/.test(key) ? one[key[0]] : null))));
  download("reviewed.csv", "text/csv", [columns, ...rows].map((row) => row.join(",") + "\n").join(""));
}

// Rows of cells, from CSV as any spreadsheet saves it.
function cellsOf(text) {
  const mark = [",", ";", "\t"].reduce((a, b) => (text.split(/[\r\n]/)[0].split(b).length > text.split(/[\r\n]/)[0].split(a).length ? b : a));
  const rows = [[]], pattern = new RegExp(`(?:"((?:[^"]|"")*)"|([^${mark}\\r\\n]*))(${mark}|\\r\\n|\\r|\\n|$)`, "g");
  for (const [, quoted, bare, end] of text.matchAll(pattern)) {
    rows.at(-1).push(quoted?.replaceAll('""', '"') ?? bare.trim());
    if (end !== mark) rows.push([]);
  }
  return rows.filter((row) => row.some(Boolean));
}

function targetFrom(head, row, line) {
  const target = {};
  head.forEach((key, k) => {
    if (!row[k] || ![...report.columns, ...TEXT, "number"].includes(key)) return;
    target[key] = TEXT.includes(key) ? row[k] : Number(row[k].replace(",", "."));
    if (Number.isNaN(target[key])) throw Error(`row ${line} has "${row[k].slice(0, 30)}" for ${key}`);
  });
  const down = report.sheets[0].depthScale ? "z" : "t", missing = ["x", ...(hasY ? ["y"] : []), down].find((key) => target[key] == null);
  if (missing) throw Error(`row ${line} has no ${missing}`);
  if (target.path && !/^(\s*(\/|[-+.\de]+:[-+.\de]+:[-+.\de]+))+\s*$/.test(target.path)) throw Error(`row ${line} has a path that is not x:y:z`);
  const [low, high] = report.span, margin = (high - low) / 10;
  if (target.x < low - margin || target.x > high + margin) throw Error(`row ${line} lies off these data`);
  const status = Object.hasOwn(STATUSES, target.status) ? target.status : target.label === "none" ? "rejected" : "found";
  return { ...target, kind: Object.hasOwn(KINDS, target.kind) ? target.kind : "point", status };
}

async function loadTable(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8";
  try {
    const [head = [], ...rows] = cellsOf(new TextDecoder(encoding).decode(bytes)), keys = head.map((key) => key.toLowerCase());
    if (!keys.includes("x")) throw Error("it has no column x");
    const loaded = rows.map((row, k) => targetFrom(keys, row, k + 2));
    if (new Set(loaded.map((one) => one.number)).size < loaded.length || loaded.some((one) => !one.number)) loaded.forEach((one, k) => (one.number = k + 1));
    edit(loaded);
    say(`Loaded ${counted(loaded.length, "row")}. Undo brings the earlier ones back.`);
  } catch (error) {
    say(`${file.name} was not loaded, as ${error.message}; give a table that was saved from this page.`);
  }
}
