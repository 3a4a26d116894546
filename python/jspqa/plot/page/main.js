// The controls, the pointer and the keyboard.

const ZOOM_STEP = 1.6;
// A press that moves fewer pixels than this is a click.
const DRAG_FROM = 4;
const TIP_GAP = 14;

const part = (id) => document.getElementById(id);
const [scroller, tip, searchBox, panel] = ["scroller", "tip", "search", "panel"].map(part);
const layouts = {};

let framePending = false;

function redraw() {
  if (framePending) return;
  framePending = true;
  requestAnimationFrame(() => {
    framePending = false;
    view.scrolled = scroller.scrollTop;
    if (view.width && view.height) draw();
  });
}

function resize() {
  const { rows } = view.layout;
  view.height = scroller.clientHeight;
  view.top = AXIS_HEIGHT + (view.hasDueStrip ? DUE_STRIP_HEIGHT : 0);
  view.rowHeight = clamp(Math.floor((view.height - view.top) / rows.length), ...ROW_HEIGHTS);
  part("rows").style.height = `${Math.max(view.top + rows.length * view.rowHeight, view.height)}px`;
  view.width = scroller.clientWidth;
  for (const side of ["width", "height"]) {
    canvas.style[side] = `${view[side]}px`;
    canvas[side] = Math.round(view[side] * devicePixelRatio);
  }
  pen.font = FONT;
  const widths = rows.map((row) => textWidth(row.labels[0]));
  const widest = widths.reduce((a, b) => Math.max(a, b));
  view.left = Math.round(clamp(widest + 24, 70, view.width * 0.28));
  view.scrolled = scroller.scrollTop;
  if (view.width && view.height) draw();
}

function groupBy(by) {
  showLoad(false);
  view.layout = layouts[by] ??= new Layout(by);
  for (const side of ["machine", "job"]) part(`by-${side}`).ariaPressed = side === by;
  document.body.className = `by-${by}`;
  resize();
  scroller.scrollTop = 0;
  if (view.selected !== null) scrollTo(operationsOf(view.selected));
}

/** Bring the row of the first of some operations into view. */
function scrollTo([op]) {
  if (op === undefined) return;
  view.scrolled = scroller.scrollTop;
  const y = view.y(view.layout.rowOf[op]);
  if (y < view.top || y > view.height) scroller.scrollTop += y - (view.top + view.height) / 2;
}

/** Move and zoom so that some operations fill the view, with a due date if that is past. */
function reveal(ops, due = Infinity) {
  if (!ops.length) return;
  const from = ops.reduce((least, op) => Math.min(least, operations.start[op]), due);
  const to = ops.reduce((most, op) => Math.max(most, operations.end[op]), from);
  showLoad(false);
  view.showTimes(from, to, 0.3);
  scrollTo(ops);
  redraw();
}

/** Light up a job, or none for null. */
function select(job) {
  view.selected = job;
  part("selection").hidden = job === null;
  const steps = job === null ? [] : entries(operationsOf(job), stepEntry, (op) => reveal([op]));
  part("selection").replaceChildren(...(job === null ? [] : describe({ job })), ...steps);
  part("selection").scrollTop = 0;
  redraw();
}

function follow(job) {
  select(job);
  reveal(operationsOf(job), dueOf(job) ?? Infinity);
}

let listedJobs = [];

/** Light up what the search finds, and list its jobs: one of that very name, then the latest. */
function search() {
  let found = find(searchBox.value);
  view.found = found && new Set(found);
  if (view.showsMoves) found = (found ?? allOperations).filter((op) => movesOf.has(op));
  const query = folded(searchBox.value.trim());
  listedJobs = [...new Set((found ?? allOperations).map((op) => operations.job[op]))];
  const named = new Set(found && listedJobs.filter((job) => folded(jobs.names[job]) === query));
  listedJobs.sort((a, b) => named.has(b) - named.has(a) || lateBy(b) - lateBy(a));
  const late = listedJobs.filter(lateBy).length;
  const text = counted(listedJobs.length, "job") + (late ? `, ${numbers.format(late)} late` : "");
  const matches = found ? `${counted(found.length, "operation")} in ` : "";
  part("count").textContent = listedJobs.length ? matches + text : "Nothing found";
  part("jobs").replaceChildren(...entries(listedJobs, jobEntry, follow));
  select(null);
}

function hover(event) {
  const found = event && view.at(event.offsetX, event.offsetY);
  if (JSON.stringify(found) !== JSON.stringify(view.hovered)) {
    view.hovered = found;
    tip.hidden = !found;
    if (found) tip.replaceChildren(...describe(found));
    canvas.style.cursor = found?.job === undefined ? "" : "pointer";
    redraw();
  }
  if (!found) return;
  const beside = (at, size, room) =>
    at + TIP_GAP + size <= room ? at + TIP_GAP : Math.max(at - TIP_GAP - size, 0);
  const x = beside(event.clientX, tip.offsetWidth, innerWidth);
  tip.style.translate = `${x}px ${beside(event.clientY, tip.offsetHeight, innerHeight)}px`;
}

// The pointers that are down, each at its last place. One drags, and two pinch.
const pointers = new Map();
let dragged = 0;

canvas.addEventListener("pointerdown", (event) => {
  if (event.button !== 0) return;
  canvas.setPointerCapture(event.pointerId);
  dragged = pointers.size ? Infinity : 0;
  pointers.set(event.pointerId, event);
});

canvas.addEventListener("pointermove", (event) => {
  const last = pointers.get(event.pointerId);
  if (!last) return hover(event);
  const [right, down] = [event.clientX - last.clientX, event.clientY - last.clientY];
  dragged = Math.max(dragged, Math.hypot(right, down));
  if (dragged < DRAG_FROM) return;
  pointers.set(event.pointerId, event);
  const other = [...pointers.values()].find((pointer) => pointer !== event);
  if (other) {
    const apart = (pointer) => Math.max(Math.abs(pointer.clientX - other.clientX), 20);
    view.zoom(apart(event) / apart(last), other.clientX);
  } else {
    view.pan(-right);
    scroller.scrollTop -= down;
  }
  hover(null);
  redraw();
});

canvas.addEventListener("pointerup", (event) => {
  if (!pointers.delete(event.pointerId) || dragged >= DRAG_FROM) return;
  const job = view.at(event.offsetX, event.offsetY)?.job ?? null;
  select(job === view.selected ? null : job);
  hover(event);
});

canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
canvas.addEventListener("pointerleave", (event) => event.pointerType === "touch" || hover(null));

function onWheel(event) {
  // Over the names the wheel scrolls the rows. In a notebook it scrolls that, until a click.
  const isOurs = event.ctrlKey || window === window.top || document.hasFocus();
  if (event.offsetX < view.left || !isOurs) return;
  event.preventDefault();
  const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
  const [across, along] = [event.deltaX * unit, event.deltaY * unit];
  if (event.shiftKey || Math.abs(across) > Math.abs(along)) view.pan(across || along);
  // A pinch on a touchpad arrives as small steps with Ctrl held.
  else view.zoom(ZOOM_STEP ** -clamp(along / (event.ctrlKey ? 40 : 150), -1, 1), event.offsetX);
  hover(null);
  redraw();
}

canvas.addEventListener("wheel", onWheel, { passive: false });

const fit = () => view.show(-Infinity, Infinity);
const KEYS = new Map([
  ["+", () => view.zoom(ZOOM_STEP)],
  ["=", () => view.zoom(ZOOM_STEP)],
  ["-", () => view.zoom(1 / ZOOM_STEP)],
  ["0", fit],
  ["ArrowLeft", () => view.pan(-view.width / 8)],
  ["ArrowRight", () => view.pan(view.width / 8)],
  ["/", () => searchBox.focus()],
]);

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  if (event.key === "Escape") {
    searchBox.value = "";
    search();
  } else if (event.target === searchBox) {
    if (event.key !== "Enter" || !listedJobs.length) return;
    follow(listedJobs[(listedJobs.indexOf(view.selected) + 1) % listedJobs.length]);
  } else if (KEYS.has(event.key)) {
    KEYS.get(event.key)();
  } else return;
  event.preventDefault();
  hover(null);
  redraw();
});

function showList(shown) {
  panel.hidden = !shown;
  part("toggle-list").ariaPressed = shown;
}

function fold(isFolded) {
  const { from, to } = view;
  axis.isFolded = isFolded;
  part("toggle-fold").ariaPressed = isFolded;
  view.showTimes(from, to);
}

function showMoves(shown) {
  view.showsMoves = shown;
  part("toggle-moved").ariaPressed = shown;
  showLoad(false);
  search();
}

function showLoad(shown) {
  const showWeek = (from, to) => {
    showLoad(false);
    view.showTimes(from, to);
    redraw();
  };
  if (shown && !part("load").firstChild) part("load").append(loadTable(showWeek));
  [part("load").hidden, scroller.hidden] = [!shown, shown];
  part("toggle-load").ariaPressed = shown;
}

const BUTTONS = {
  "by-machine": () => groupBy("machine"),
  "by-job": () => groupBy("job"),
  "toggle-fold": () => fold(!axis.isFolded),
  "toggle-moved": () => showMoves(!view.showsMoves),
  "toggle-load": () => showLoad(part("load").hidden),
  "zoom-in": () => view.zoom(ZOOM_STEP),
  "zoom-out": () => view.zoom(1 / ZOOM_STEP),
  fit,
  "toggle-list": () => showList(panel.hidden),
};

for (const [id, action] of Object.entries(BUTTONS)) {
  part(id).addEventListener("click", () => {
    action();
    redraw();
  });
}

searchBox.addEventListener("input", () => {
  search();
  if (view.found) scrollTo(view.found);
});

scroller.addEventListener("scroll", () => {
  hover(null);
  redraw();
});

function start() {
  part("name").textContent = plan.name;
  part("figures").textContent = plan.heading;
  const keys = {
    off:
      machines.off.some((off) => off.length) ||
      plan.tracks.some((track) => track.capacities.some(([, , count]) => !count)),
    down: [...machines.stops, ...plan.tracks.map((track) => track.stops)].some((stops) =>
      stops.some(([, , state]) => state !== "closed"),
    ),
    moved: movesOf.size,
    setup: operations.setup.length,
    load: plan.loads.length,
    use: plan.tracks.some((track) => track.levels.length && track.kind !== "material"),
    stock: plan.tracks.some((track) => track.kind === "material"),
    changeover: operations.changeover.length,
    lag: operations.lag.length,
    due: datedJobs.length,
    late: datedJobs.some(lateBy),
    critical: critical.size,
    clash: plan.clashes.length,
  };
  for (const [key, isShown] of Object.entries(keys)) part(`key-${key}`).hidden = !isShown;
  const sentence = (clash) => [element("span", "text why", clash.text)];
  part("clashes").hidden = !plan.clashes.length;
  part("clashes").append(
    element("h2", "", counted(plan.clashes.length, "violation")),
    ...entries(plan.clashes, sentence, (clash) => reveal(clash.spans.map(([op]) => op))),
  );
  // A frame in a hidden notebook cell has no width yet.
  showList(innerWidth === 0 || innerWidth >= 760);
  const toggles = { fold: plan.folds.length, moved: movesOf.size, load: plan.weeks };
  for (const [id, isShown] of Object.entries(toggles)) part(`toggle-${id}`).hidden = !isShown;
  part("toggle-fold").ariaPressed = axis.isFolded;
  part("toggle-moved").ariaPressed = false;
  fit();
  groupBy(plan.by);
  search();
  new ResizeObserver(resize).observe(scroller);
}

start();
