// The velocity spectrum, under the velocity that was found and its uncertainty.
function drawSpectrum() {
  const found = report.spectrum;
  $("speeds").hidden = !found;
  if (!found) return null;
  const curve = (x, dash) => ({
    x, y: found.t, mode: "lines", line: { color: "#d55e00", width: dash ? 1 : 2, dash }, hoverinfo: "x+y",
  });
  const bounds = [-1, 1].map((way) => curve(found.velocity.map((v, k) => v + way * found.error[k]), "dash"));
  const odds = {
    type: "heatmap", x: found.v, y: found.t, z: found.logs, transpose: true, zmin: 0, zmax: found.top,
    colorscale: [[0, "white"], [1, "#003a66"]], hoverinfo: "skip",
    colorbar: { title: { text: "Log odds", side: "right" }, thickness: 12 },
  };
  const axis = (text, range) => ({ title: { text: plain(text), standoff: 6 }, range, exponentformat: "none", ticks: "outside" });
  return Plotly.react($("spectrum"), [odds, curve(found.velocity), ...bounds], {
    xaxis: axis(found.title, [found.v[0], found.v.at(-1)]), yaxis: axis(axes.t.title, [found.t.at(-1), found.t[0]]),
    margin: MARGIN, showlegend: false, font: { size: 12 },
    width: $("spectrum").clientWidth, height: $("spectrum").clientHeight,
  }, { ...CONFIG, doubleClick: "reset" });
}
