// The velocity spectrum, under the velocity that was found and its uncertainty.
const spectrum = new Plot($("spectrum"));

function drawSpectrum() {
  const found = sheet().spectrum;
  $("speeds").hidden = !found;
  if (!found) return;
  const { v, t, logs, top } = found, image = new ImageData(v.length, t.length);
  logs.forEach((column, i) => column.forEach((log, k) => {
    const part = clip(log / top, 0, 1);
    image.data.set([255 - 255 * part, 255 - 197 * part, 255 - 153 * part, 255], 4 * (k * v.length + i));
  }));
  const edges = (values) => extent({ o: values[0], d: values[1] - values[0] || 1, n: values.length });
  spectrum.measure(58, 14).frame([edges(v), edges(t).reverse()], [found.title, sheet().axes.t.title]);
  const small = Object.assign(document.createElement("canvas"), { width: v.length, height: t.length });
  small.getContext("2d").putImageData(image, 0, 0);
  spectrum.canvas.getContext("2d").drawImage(small, 0, 0, spectrum.canvas.width, spectrum.canvas.height);
  for (const way of [-1, 0, 1]) {
    spectrum.line(t.map((time, k) => [found.velocity[k] + way * found.error[k], time]), way ? "speed doubt" : "speed");
  }
}
