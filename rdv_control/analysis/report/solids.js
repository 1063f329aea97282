// Draws triangles and lines with a depth buffer, as one vehicle may reach round the other. For scene.js.
// A point is [x, y, nearness], all in the canvas's own pixels.
function depthPicture(width, height) {
  "use strict";
  const image = new ImageData(width, height);
  const nearest = new Float32Array(width * height).fill(-Infinity);

  function put(x, y, nearness, colour) {
    const at = y * width + x;
    if (x < 0 || x >= width || y < 0 || y >= height || nearness < nearest[at]) return;
    nearest[at] = nearness;
    for (let i = 0; i < 3; i++) image.data[4 * at + i] = colour[i];
    image.data[4 * at + 3] = 255;
  }

  // `onlyOver` leaves the background alone, where the pen draws a smoother line.
  function line(a, b, colour, thickness = 1, onlyOver = false) {
    let [from, to] = [0, 1]; // The part that is in sight.
    [width, height].forEach((size, i) => {
      const ends = [-a[i], size - a[i]].map((way) => way / (b[i] - a[i] || 1e-9));
      [from, to] = [Math.max(from, Math.min(...ends)), Math.min(to, Math.max(...ends))];
    });
    const step = 1 / Math.max(Math.abs(b[0] - a[0]), Math.abs(b[1] - a[1]), 1);
    for (let share = from; share <= to; share += step) {
      const [x, y, nearness] = a.map((start, i) => start + share * (b[i] - start));
      for (let i = 0; i < thickness ** 2; i++) {
        const column = Math.floor(x + (i % thickness) - (thickness - 1) / 2);
        const row = Math.floor(y + Math.floor(i / thickness) - (thickness - 1) / 2);
        if (!onlyOver || nearest[row * width + column] > -Infinity) put(column, row, nearness, colour);
      }
    }
  }

  function triangle(a, b, c, colour) {
    const [ux, uy, uz, vx, vy, vz] = [b, c].flatMap((p) => [p[0] - a[0], p[1] - a[1], p[2] - a[2]]);
    const normal = [uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx];
    const area = normal[2];
    // Lit from over the viewer's left shoulder, on whichever side is in sight.
    const light = (Math.sign(area) * (-0.35 * normal[0] - 0.55 * normal[1] + 0.76 * area)) / Math.hypot(...normal);
    const shade = colour.map((full) => full * (0.45 + 0.55 * (Math.max(light, 0) || 0)));
    const [[left, right], [top, bottom]] = [0, 1].map(
      (i) => [Math.min(a[i], b[i], c[i]), Math.max(a[i], b[i], c[i])]);
    const length = Math.max(right - left, bottom - top);
    if (length > 3 && Math.abs(area) < length) { // A boom or an array, thinner than a pixel.
      for (const [from, to] of [[a, b], [b, c], [c, a]]) line(from, to, shade);
    }
    for (let y = Math.max(Math.floor(top), 0); y < Math.min(bottom, height); y++) {
      for (let x = Math.max(Math.floor(left), 0); x < Math.min(right, width); x++) {
        const dx = x + 0.5 - a[0], dy = y + 0.5 - a[1];
        const s = (dx * vy - dy * vx) / area, t = (ux * dy - uy * dx) / area;
        if (s >= -1e-9 && t >= -1e-9 && s + t <= 1 + 1e-9) put(x, y, a[2] + s * uz + t * vz, shade);
      }
    }
  }

  // Over what the pen has drawn already.
  function show(pen) {
    const layer = Object.assign(document.createElement("canvas"), { width, height });
    layer.getContext("2d").putImageData(image, 0, 0);
    pen.drawImage(layer, 0, 0, pen.canvas.clientWidth, pen.canvas.clientHeight);
  }

  return { line, triangle, show };
}
