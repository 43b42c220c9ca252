// Zooming, moving and asking about the train graph, by mouse, touch and keyboard.

const NEAR_PX = 7;
const data = JSON.parse(document.getElementById("graph-data").textContent);
const svg = document.getElementById("graph");
const tip = document.getElementById("tip");
const graph = new Graph(svg, data);

function distanceToSegment([x, y], [x0, y0], [x1, y1]) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const share = Math.min(1, Math.max(0, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(x - x0 - share * dx, y - y0 - share * dy);
}

function nearestRun(pixel) {
  const [[t0, y0], [t1, y1]] = [-NEAR_PX, NEAR_PX].map((d) => graph.toData(pixel.map((v) => v + d)));
  let nearest = null;
  for (const run of graph.visible) {
    if (run.box[0] > t1 || run.box[1] < t0 || run.box[2] > y1 || run.box[3] < y0) continue;
    const line = run.points.map((point) => graph.toPixels(point));
    for (let i = 1; i < line.length; i++) {
      const distance = distanceToSegment(pixel, line[i - 1], line[i]);
      if (distance < (nearest?.distance ?? NEAR_PX)) nearest = { run, distance };
    }
  }
  return nearest?.run;
}

function nearestStop(depth, stops = data.stops) {
  return stops.reduce((a, b) => (Math.abs(b[1] - depth) < Math.abs(a[1] - depth) ? b : a));
}

function describeMark(kind, [start, end, , , detail]) {
  const what = kind[0].toUpperCase() + kind.slice(1);
  return `${what} ${clock(start, true)}–${clock(end, true)}${detail ? `: ${detail}` : ""}`;
}

function marksWhere(test) {
  return data.marks.flatMap(([kind, marks]) =>
    marks.filter(test).map((mark) => describeMark(kind, mark)),
  );
}

// The train, its call at the nearest station, and its waits there or under the pointer.
function describeRun(run, pixel) {
  const [name, kind, journey, delay] = data.trains[run.train];
  const [time, depth] = graph.toData(pixel);
  const own = data.stops.filter(([, y]) => y >= run.box[2] && y <= run.box[3]);
  const [station, y] = nearestStop(depth, own);
  const times = run.points.filter((point) => point[1] === y).map(([t]) => clock(t, true));
  const call = times.length > 1 ? `arrives ${times[0]}, leaves ${times.at(-1)}` : `at ${times[0]}`;
  const waits = marksWhere(
    ([start, end, at, , , train]) =>
      train === run.train && (at === y || (start <= time && time <= end)),
  );
  const heading = kind ? `${name}\u200e (${kind})` : name;
  return [heading, journey, `${station}\u200e: ${call}`, ...waits.slice(0, 6), delay];
}

function describePlace(pixel) {
  const [time, depth] = graph.toData(pixel);
  const areas = marksWhere(
    ([start, end, a, b, , train]) =>
      train === null && start <= time && time <= end && (depth - a) * (depth - b) <= 0,
  );
  return [`${nearestStop(depth)[0]}\u200e, ${clock(time)}`, ...areas.slice(0, 6)];
}

function showTip(pixel) {
  const [time, depth] = graph.toData(pixel);
  tip.hidden = !graph.inView([time, time, depth, depth]);
  const run = tip.hidden ? undefined : nearestRun(pixel);
  graph.highlight(run?.train ?? graph.picked);
  if (tip.hidden) return;
  const lines = run ? describeRun(run, pixel) : describePlace(pixel);
  const row = (textContent) => Object.assign(document.createElement("div"), { textContent });
  tip.replaceChildren(...lines.map(row));
  const beside = (at, size, room) => Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14);
  tip.style.left = `${beside(pixel[0], tip.offsetWidth, svg.clientWidth)}px`;
  tip.style.top = `${beside(pixel[1], tip.offsetHeight, svg.clientHeight)}px`;
}

function findTrain(name) {
  const train = data.trains.findIndex(([id]) => id.toLowerCase() === name.trim().toLowerCase());
  graph.picked = train < 0 ? null : train;
  const boxes = graph.runs.filter((run) => run.train === train).map((run) => run.box);
  if (!boxes.length) return graph.highlight(null);
  const edge = (i, pick) => pick(...boxes.map((box) => box[i]));
  const padded = (low, high, least) => [low - (high - low) / 6 - least, high + (high - low) / 6 + least];
  graph.show([
    ...padded(edge(0, Math.min), edge(1, Math.max), 300),
    ...padded(edge(2, Math.min), edge(3, Math.max), 0),
  ]);
}

function pixelOf(event) {
  const { left, top } = svg.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

let draggedFrom = null;
svg.addEventListener("pointerdown", (event) => {
  draggedFrom = pixelOf(event);
  svg.setPointerCapture(event.pointerId);
  showTip(draggedFrom);
});
svg.addEventListener("pointermove", (event) => {
  const pixel = pixelOf(event);
  if (!draggedFrom) return showTip(pixel);
  tip.hidden = true;
  graph.pan(pixel[0] - draggedFrom[0], pixel[1] - draggedFrom[1]);
  draggedFrom = pixel;
});
svg.addEventListener("lostpointercapture", () => (draggedFrom = null));
svg.addEventListener("mouseleave", () => {
  tip.hidden = true;
  graph.highlight(graph.picked);
});
svg.addEventListener("dblclick", () => graph.reset());
svg.addEventListener(
  "wheel",
  (event) => {
    // Shift turns some mice's wheels sideways, and some count in lines rather than pixels.
    const turn = (event.deltaY || event.deltaX) * (event.deltaMode ? 30 : 1);
    const factor = Math.exp(-Math.max(-300, Math.min(300, turn)) / 400);
    // With nothing left to zoom out of, the wheel scrolls the page.
    if (graph.zoom(factor, pixelOf(event), !event.shiftKey) || factor > 1) event.preventDefault();
    tip.hidden = true;
  },
  { passive: false },
);

const actions = {
  "+": () => graph.zoom(1.6),
  "=": () => graph.zoom(1.6),
  "-": () => graph.zoom(1 / 1.6),
  0: () => graph.reset(),
  ArrowLeft: () => graph.pan(80, 0),
  ArrowRight: () => graph.pan(-80, 0),
  ArrowUp: () => graph.pan(0, 80),
  ArrowDown: () => graph.pan(0, -80),
};
svg.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || !Object.hasOwn(actions, event.key)) return;
  event.preventDefault();
  actions[event.key]();
});
for (const button of document.querySelectorAll("button[data-key]")) {
  button.addEventListener("click", actions[button.dataset.key]);
}
document.getElementById("find").addEventListener("input", (event) => findTrain(event.target.value));
window.addEventListener("resize", () => graph.draw());
