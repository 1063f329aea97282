// The path in three dimensions, in orthographic projection. scene.py supplies the data and the controls.
// Vectors are [x, y, z] in metres; quaternions are [w, x, y, z].
(() => {
  "use strict";
  const [canvas, slider, play, frame, follow, readout, source] = [
    "", "-time", "-play", "-frame", "-follow", "-readout", "-data",
  ].map((suffix) => document.getElementById("scene" + suffix));
  const data = JSON.parse(source.textContent);
  const pen = canvas.getContext("2d");
  const PLAY_SECONDS = 15;
  const UNIT = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
  const ORIGIN = [0, 0, 0];

  const add = (a, b) => a.map((x, i) => x + b[i]);
  const times = (a, k) => a.map((x) => x * k);
  const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
  const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
  const mix = (a, b, share) => add(times(a, 1 - share), times(b, share));
  const inverse = ([w, ...axis]) => [w, ...times(axis, -1)];
  const steps = (count) => Array.from({ length: count + 1 }, (_, i) => i / count);
  const circle = (count) => steps(count).map((s) => [Math.cos(2 * Math.PI * s), Math.sin(2 * Math.PI * s)]);

  function rotate([w, ...axis], v) {
    const twice = times(cross(axis, v), 2);
    return add(add(v, times(twice, w)), cross(axis, twice));
  }

  function mixAttitudes(a, b, share) {
    const q = mix(a, times(b, dot(a, b) < 0 ? -1 : 1), share);
    return times(q, 1 / Math.hypot(...q));
  }

  // Functions that take a point of each body into the chosen frame, some way from one row to the next.
  function placements(row, share = 0) {
    const next = Math.min(row + 1, data.time.length - 1);
    const position = mix(data.position[row], data.position[next], share);
    const [chaser, target] = [data.chaserAttitude, data.targetAttitude].map(
      (attitudes) => mixAttitudes(attitudes[row], attitudes[next], share));
    const shown = frame.value === "target" ? (v) => rotate(inverse(target), v) : (v) => v;
    return {
      chaser: (v) => shown(add(position, rotate(chaser, v))),
      target: (v) => shown(rotate(target, v)),
      outer: shown,
      value: (column) => column[row] + share * (column[next] - column[row]),
    };
  }

  // From the side, a path that goes round an obstacle would seem to cross it.
  const view = { yaw: 0, pitch: data.rules?.obstacles.length ? 1.1 : 0.4, zoom: 1 };
  let track, centreTrack, right, up, towards, centre, pixelsPerMetre;

  function chooseFrame() {
    track = data.time.map((_, row) => placements(row).chaser(data.chaser.port));
    centreTrack = data.time.map((_, row) => placements(row).chaser(ORIGIN));
    // Look at the approach from the side, and a little from behind the chaser.
    const axis = placements(track.length - 1).target(rotate(data.target.portAttitude, UNIT[0]));
    const along = data.rules ? axis : track[0];
    view.yaw = Math.atan2(along[1], along[0]) + 0.35;
  }

  // Fit the whole path and the sphere or, when following, just the two vehicles.
  function aim(now) {
    right = [Math.cos(view.yaw), Math.sin(view.yaw), 0];
    up = add(times(cross(UNIT[2], right), Math.sin(view.pitch)), times(UNIT[2], Math.cos(view.pitch)));
    towards = cross(right, up);
    const balls = [
      [ORIGIN, 2 * data.target.halfSide], [now.chaser(ORIGIN), data.chaser.shape?.reach ?? 2 * data.chaser.halfSide]];
    if (!follow.checked) {
      balls.push([ORIGIN, data.target.shape?.reach ?? 0]);
      balls.push([ORIGIN, data.rules?.keepOutRadius ?? 0], ...track.map((p) => [p, 3 * data.chaser.halfSide]));
      // A distant wall would shrink the rest to nothing.
      const reach = 3 * Math.max(...track.map((p) => Math.hypot(...p)));
      const corners = (data.rules?.keepIn ?? []).flat().filter((p) => Math.hypot(...p) < reach);
      balls.push(...corners.map((p) => [now.outer(p), 0]));
    }
    const [across, high] = [right, up].map((axis) => [
      Math.min(...balls.map(([p, radius]) => dot(p, axis) - radius)),
      Math.max(...balls.map(([p, radius]) => dot(p, axis) + radius)),
    ]);
    centre = [(across[0] + across[1]) / 2, (high[0] + high[1]) / 2];
    pixelsPerMetre = 0.86 * view.zoom * Math.min(
      canvas.clientWidth / (across[1] - across[0]), canvas.clientHeight / (high[1] - high[0]));
  }

  const project = (p) => [
    canvas.clientWidth / 2 + (dot(p, right) - centre[0]) * pixelsPerMetre,
    canvas.clientHeight / 2 - (dot(p, up) - centre[1]) * pixelsPerMetre,
  ];

  function trace(pixels, stroke, fill, width = 1) {
    pen.beginPath();
    pixels.forEach((pixel) => pen.lineTo(...pixel));
    Object.assign(pen, { strokeStyle: stroke, fillStyle: fill, lineWidth: width, lineJoin: "round" });
    if (fill) pen.fill();
    if (stroke) pen.stroke();
  }

  const line = (points, ...look) => trace(points.map(project), ...look);

  function write(text, [x, y], colour = "#9fb0c3", align = "left") {
    Object.assign(pen, { fillStyle: colour, font: "13px system-ui, sans-serif", textAlign: align });
    pen.fillText(text, x, y);
  }

  function drawRules(now) {
    const { keepOutRadius: radius, corridorLength, corridorRadii: [throat, mouth] } = data.rules;
    const ring = circle(72);
    line(ring.map(([c, s]) => times(add(times(right, c), times(up, s)), radius)), "#f0787866", "#f078780d");
    for (const [c, s] of circle(12).slice(0, 6)) {
      line(ring.map(([u, v]) => now.target(times([u * c, u * s, v], radius))), "#f078781c");
      line(ring.map(([u, v]) => now.target(times([u * s, v * s, c], radius))), "#f078781c");
    }
    if (corridorLength === null) return;
    const wall = (share, [c, s]) => {
      const width = throat + share * (mouth - throat);
      const inPort = [share * corridorLength, width * c, width * s];
      return now.target(add(data.target.port, rotate(data.target.portAttitude, inPort)));
    };
    ring.slice(1).forEach((b, i) => {
      line([wall(0, ring[i]), wall(0, b), wall(1, b), wall(1, ring[i])], null, "#4fd69c1c");
    });
    for (const share of steps(4)) line(ring.map((point) => wall(share, point)), "#4fd69c88");
  }

  // A sphere's outline, never too small to see.
  function disc(point, radius, ...look) {
    const [x, y] = project(point);
    const pixels = Math.max(radius * pixelsPerMetre, 3);
    trace(circle(48).map(([c, s]) => [x + pixels * c, y + pixels * s]), ...look);
    return [x, y - pixels - 5];
  }

  function drawRoute(now) {
    const { keepIn, obstacles, holdPoints } = data.rules;
    for (const edge of keepIn) line(edge.map(now.outer), "#5fd0e0aa");
    obstacles.forEach(({ centre, radius }, i) => {
      write(i + 1, disc(now.outer(centre), radius, "#ff8fc8", "#ff8fc833"), "#ff8fc8", "center");
    });
    holdPoints.forEach(({ centre, radius, onTarget }, i) => {
      const place = onTarget ? now.target : now.outer;
      write(i + 1, disc(place(centre), radius, "#c3a1ff", "#c3a1ff33"), "#c3a1ff", "center");
    });
    // The bright track is the port's, but the box and the obstacles bound the centre of mass.
    if (keepIn.length || obstacles.length) line(centreTrack, "#ffffff88");
  }

  function drawVehicle(body, place, hue) {
    const middle = place(ORIGIN);
    const facing = (v) => dot(add(place(v), times(middle, -1)), towards);
    const drawPort = () => line([times(body.port, 0.7), body.port].map(place), "#ffffff", null, 3);
    if (body.halfSide * pixelsPerMetre < 3) return disc(middle, 0, null, `hsl(${hue} 80% 70%)`);
    drawPort();
    UNIT.forEach((axis, i) => {
      const normal = times(axis, facing(axis) < 0 ? -1 : 1);
      const corners = [[1, 1], [1, -1], [-1, -1], [-1, 1], [1, 1]].map(([u, v]) =>
        place(times(add(normal, add(times(UNIT[(i + 1) % 3], u), times(UNIT[(i + 2) % 3], v))), body.halfSide)));
      line(corners, `hsl(${hue} 80% 75%)`, `hsl(${hue} 65% ${28 + 28 * facing(normal)}%)`);
    });
    if (facing(body.port) > 0) drawPort();
  }

  // Both shapes, and the flown track where it passes in front of them.
  function drawShapes(now, flown) {
    const picture = depthPicture(canvas.width || 1, canvas.height || 1);
    const [scale, thickness] = [devicePixelRatio, Math.round(2 * devicePixelRatio)];
    const pixel = (p) => times([...project(p), dot(p, towards) * pixelsPerMetre], scale);
    for (const [body, place, colour] of [
      [data.target, now.target, [110, 175, 245]], [data.chaser, now.chaser, [255, 185, 85]],
    ]) {
      if (body.shape.reach * pixelsPerMetre < 4) disc(place(ORIGIN), 0, null, `rgb(${colour})`);
      const origin = pixel(place(ORIGIN));
      const [x, y, z] = UNIT.map((axis) => add(pixel(place(axis)), times(origin, -1)));
      const corners = body.shape.corners.map((p) => origin.map((o, i) => o + p[0] * x[i] + p[1] * y[i] + p[2] * z[i]));
      for (const [a, b, c] of body.shape.faces) picture.triangle(corners[a], corners[b], corners[c], colour);
      if (body.shape.reach * pixelsPerMetre >= 4) {
        picture.line(origin, pixel(place(body.port)), [255, 255, 255], thickness + 1);
      }
    }
    const pixels = flown.map(pixel);
    pixels.slice(1).forEach((b, i) => picture.line(pixels[i], b, [255, 194, 102], thickness, true));
    picture.show(pen);
  }

  function drawGuides() {
    const corner = [70, canvas.clientHeight - 45];
    UNIT.forEach((axis, i) => {
      const tip = (length) => [corner[0] + length * dot(axis, right), corner[1] - length * dot(axis, up)];
      trace([corner, tip(28)], "#9fb0c3");
      write("xyz"[i], add(tip(40), [0, 4]), undefined, "center");
    });
    if (frame.value === "outer") write(data.axes, add(corner, [55, 28]));
    const metres = 10 ** Math.floor(Math.log10(250 / pixelsPerMetre));
    const end = [canvas.clientWidth - 20, canvas.clientHeight - 20];
    trace([end, add(end, [-metres * pixelsPerMetre, 0])], "#9fb0c3", null, 2);
    write(`${Number(metres.toPrecision(1))} m`, add(end, [0, -8]), undefined, "right");
    const key = [["chaser", "#ffc266"], ["target", "#8cc0f2"]];
    if (data.rules && data.rules.corridorLength !== null) key.push(["corridor", "#4fd69c"]);
    if (data.rules) key.push(["keep-out sphere", "#f07878"]);
    if (data.rules?.holdPoints.length) key.push(["hold points", "#c3a1ff"]);
    if (data.rules?.keepIn.length) key.push(["keep-in box", "#5fd0e0"]);
    if (data.rules?.obstacles.length) key.push(["obstacles", "#ff8fc8"]);
    if (data.rules?.keepIn.length || data.rules?.obstacles.length) key.push(["centre of mass", "#ffffffcc"]);
    key.forEach(([name, colour], i) => write(name, [16, 24 + 18 * i], colour));
  }

  function draw() {
    const time = Number(slider.value);
    const row = Math.max(data.time.findLastIndex((t) => t <= time), 0);
    const now = placements(row, (time - data.time[row]) / (data.time[row + 1] - data.time[row]) || 0);
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    aim(now);
    if (data.rules) {
      drawRules(now);
      drawRoute(now);
    }
    line(track, "#ffc26655");
    const flown = [...track.slice(0, row + 1), now.chaser(data.chaser.port)];
    line(flown, "#ffc266", null, 2);
    const vehicles = [[data.target, now.target, 210], [data.chaser, now.chaser, 35]];
    if (dot(now.chaser(ORIGIN), towards) < 0) vehicles.reverse();
    if (data.target.shape) drawShapes(now, flown);
    else vehicles.forEach((vehicle) => drawVehicle(...vehicle));
    drawGuides();
    readout.value = [
      `${time.toFixed(1)} s`,
      data.modes.findLast(([since]) => since <= time + 1e-6)?.[1],
      `range ${now.value(data.range).toFixed(3)} m`,
      `speed ${now.value(data.speed).toFixed(3)} m/s`,
    ].filter(Boolean).join(" · ");
  }

  let animation = null;

  function pause() {
    cancelAnimationFrame(animation);
    animation = null;
    play.textContent = "Play";
  }

  function start() {
    const [first, last] = [data.time[0], data.time.at(-1)];
    const from = Number(slider.value) < last - 1e-6 ? Number(slider.value) : first;
    const began = performance.now();
    const tick = () => {
      const time = from + ((last - first) * (performance.now() - began)) / (1000 * PLAY_SECONDS);
      slider.value = time;
      draw();
      if (time < last) animation = requestAnimationFrame(tick);
      else pause();
    };
    play.textContent = "Pause";
    tick();
  }

  play.onclick = () => (animation === null ? start() : pause());
  slider.oninput = () => (pause(), draw());
  frame.onchange = () => (chooseFrame(), draw());
  follow.onchange = draw;
  canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
  canvas.onpointermove = (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) return;
    view.yaw -= event.movementX / 150;
    view.pitch = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, view.pitch + event.movementY / 150));
    draw();
  };
  canvas.onwheel = (event) => {
    if (!event.ctrlKey) return; // The plain wheel goes on scrolling the page.
    event.preventDefault();
    view.zoom = Math.max(0.1, Math.min(100, view.zoom * Math.exp(-event.deltaY / 500)));
    draw();
  };
  addEventListener("resize", draw);

  Object.assign(slider, { min: data.time[0], max: data.time.at(-1), value: data.time.at(-1) });
  chooseFrame();
  draw();
})();
