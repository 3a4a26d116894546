// Painting the view. Only what is in view is visited, and of the bars that fall within one pixel
// only the first is painted, so a frame costs little however long the plan is.

const FADED = 0.18;
const FADED_INK = "#a9b1ba";
// Time off lies over the bars, which show through where an operation pauses.
const OFF_OPACITY = 0.8;
// In pixels: the least width of a bar with a name, with an outline, and between marks of the axis.
const NAMED_FROM = 12;
const OUTLINED_FROM = 6;
const MARK_GAP = hasDates ? 52 : 80;

function draw() {
  pen.setTransform(canvas.width / view.width, 0, 0, canvas.height / view.height, 0, 0);
  pen.font = FONT;
  pen.textBaseline = "middle";
  fill("white", 0, 0, view.width, view.height);
  const { rows } = view.layout;
  const first = clamp(view.row(view.top), 0, rows.length);
  const shown = range(first, clamp(view.row(view.height) + 1, first, rows.length));
  const bottom = Math.min(view.y(rows.length - 0.5), view.height);
  const longest = Math.max(Math.abs(view.from), view.to) / scale;
  const gap = hasDates ? MARK_GAP : Math.max(MARK_GAP, textWidth(numbers.format(longest)) + 24);
  const marks = marksInView(gap);

  const line = (colour, time) => fill(colour, Math.round(pixel(time)), 0, 1, bottom);
  for (const [time] of marks.fine) line(GRID, time);
  for (const [time] of marks.coarse) line(RULE, time);
  drawRows(shown.filter((index) => !rows[index].track));
  for (const index of shown) if (rows[index].track) drawTrack(rows[index], index);
  if (view.selected !== null) drawRoute(view.selected);
  if (view.selected !== null) drawOldPlaces(operationsOf(view.selected));
  else if (view.showsMoves) drawOldPlaces([...movesOf.keys()].filter((op) => view.isLit(op)));
  if (view.hovered?.op !== undefined) drawOldPlaces([view.hovered.op]);
  if (view.hovered?.op !== undefined) outline(view.hovered.op, BLUE, 2);
  const followed = view.selected ?? view.hovered?.job;
  if (dueOf(followed) !== null) {
    const x = Math.round(pixel(dueOf(followed))) + 0.5;
    stroke(lateBy(followed) ? RED : INK, [5, 3], [[x, view.top, x, bottom]]);
  }
  drawNames(shown);
  drawAxis(marks, followed);
  drawNow(bottom);
}

/** The rows of these indices, layer by layer. */
function drawRows(shown) {
  const { layout, rowHeight } = view;
  const edge = view.time(view.width);
  const top = (index) => Math.round(view.y(index) - rowHeight / 2);
  const inView = shown.map((index) => layout.rows[index].between(view.from, edge));
  for (const index of shown) fill(GRID, 0, top(index + 1), view.width, 1);

  const { isNarrowed } = view;
  const those = (isLit) => inView.map((ops) => ops.filter((op) => view.isLit(op) === isLit));
  const lit = isNarrowed ? those(true) : inView;
  pen.globalAlpha = FADED;
  const faded = isNarrowed ? drawBars(those(false), false) : [];
  pen.globalAlpha = 1;
  const wide = drawBars(lit, isNarrowed);

  for (const index of layout.byMachine ? shown : []) {
    drawTimeOff(layout.rows[index].owner, view.from, edge, top(index), rowHeight);
  }
  if (!layout.byMachine || operations.pauses) [...faded, ...wide].forEach(drawPauses);
  for (const index of layout.byMachine ? shown : []) {
    drawStops(machines.stops[layout.rows[index].owner], top(index), rowHeight);
  }
  if (isNarrowed) for (const op of wide) outline(op, BLUE, 1);
  for (const ops of lit) ops.forEach(drawMarks);
  for (const op of wide) nameBar(op, INK);
  for (const op of faded) nameBar(op, FADED_INK);
  for (const index of layout.byMachine ? [] : shown) {
    drawDueDate(layout.rows[index].owner, top(index) + 1);
  }
}

/**
 * Paint the operations of each row, and return those that may have room for a name.
 * Thin bars that are `singledOut` are widened, and all of one strong colour.
 */
function drawBars(rows, singledOut) {
  const wide = [];
  // Changing the pen's colour costs more than a bar does.
  const byColour = new Map();
  for (const ops of rows) {
    let painted = -Infinity;
    for (const op of ops) {
      const left = Math.round(pixel(operations.start[op]));
      const width = Math.max(Math.round(pixel(operations.end[op])) - left, singledOut ? 3 : 1);
      const isAlone = (view.layout.lanes.count[op] ?? 1) === 1;
      if (left + width <= painted && isAlone && !clashesOf.has(op)) continue;
      if (isAlone) painted = left + width;
      if (width >= NAMED_FROM) wide.push(op);
      const colour = singledOut && width < NAMED_FROM ? BLUE : view.layout.colour(op);
      if (!byColour.has(colour)) byColour.set(colour, []);
      byColour.get(colour).push([op, left, width >= OUTLINED_FROM ? width - 1 : width]);
    }
  }
  for (const [colour, bars] of byColour) {
    pen.fillStyle = colour;
    for (const [op, left, width] of bars) {
      const [top, height] = view.band(op);
      pen.fillRect(left, top, width, height);
    }
  }
  return wide;
}

function drawTimeOff(machine, from, to, top, height) {
  pen.globalAlpha = OFF_OPACITY;
  for (const [begin, end] of timeOff(machine, from, to)) fillSpan(OFF, begin, end, top, height);
  pen.globalAlpha = 1;
}

function drawPauses(op) {
  pen.globalAlpha = OFF_OPACITY;
  for (const [from, to] of pausesOf(op, operations.start[op], operations.end[op])) {
    fillSpan(OFF, from, to, ...view.band(op));
  }
  pen.globalAlpha = 1;
  if (view.layout.byMachine) return;
  const { machine, start, end } = operations;
  const stops = meeting(machines.stops[machine[op]], start[op], end[op] - 1);
  drawStops(stops, ...view.band(op));
}

/** All that goes with a bar: its changeover, set-up, load, lag, lateness, criticality and clashes. */
function drawMarks(op) {
  const { byMachine } = view.layout;
  const [start, end] = [operations.start[op], operations.end[op]];
  const [top, height] = view.band(op);
  const foot = view.y(view.layout.rowOf[op]) + Math.round(view.rowHeight * BAR_SHARE) / 2;
  const under = [Math.round(foot) + 1, clamp(Math.round(view.rowHeight * 0.09), 2, 4)];
  const changeoverBegin = operations.changeoverBegin[op] ?? start;
  if (changeoverBegin < start) {
    // In a job's row it goes under the bars, since the job may be elsewhere meanwhile.
    const band = byMachine ? [top + height / 3, height / 3].map(Math.round) : under;
    let from = changeoverBegin;
    for (const [begin, resumes] of [...timeOff(operations.machine[op], from, start), [start]]) {
      if (from < begin) fillSpan(INK, from, begin, ...band);
      from = resumes;
    }
  }
  const setupEnd = operations.setupEnd[op] ?? start;
  if (setupEnd > start) {
    let from = start;
    for (const [begin, resumes] of [...pausesOf(op, start, setupEnd), [setupEnd]]) {
      fillSpan(QUIET, from, begin, top, clamp(Math.round(height / 6), 2, 4));
      from = resumes;
    }
  }
  if (byMachine && loadOf.get(op)?.[0][0] === op) drawLoad(op);
  const done = end + (operations.lag[op] ?? 0);
  if (done > end && (!byMachine || view.selected !== null || done >= plan.makespan)) {
    const [left, right, y] = [pixel(end), pixel(done), Math.round(top + height / 2) + 0.5];
    if (right - left > 2) stroke(INK, [2, 2], [[left, y, right, y]]);
  }
  const due = dueOf(operations.job[op]) ?? Infinity;
  if (byMachine && end > due) fillSpan(RED, Math.max(start, due), end, ...under);
  if (critical.has(op)) {
    if (view.x(end) - view.x(start) >= OUTLINED_FROM) outline(op, INK, 1.5);
    else for (const y of [top, top + height - 2]) fillSpan(INK, start, end, y, 2);
  }
  if (movesOf.has(op)) drawMovedMark(op, top, height);
  if (start === end) drawDiamond(op, pixel(start), top + height / 2, Math.min(height / 3, 6));
  for (const clash of clashesOf.get(op) ?? []) {
    fillSpan(HATCH, clash.from, clash.to, top, height);
    outline(op, RED, 3);
  }
}

function outline(op, colour, thickness) {
  const [left, right] = [operations.start[op], operations.end[op]].map((t) => Math.round(pixel(t)));
  const [top, height] = view.band(op);
  pen.strokeStyle = colour;
  pen.lineWidth = thickness;
  pen.strokeRect(left + 0.5, top + 0.5, Math.max(right - left - 2, 1), height - 1);
}

function drawDiamond(op, x, y, size) {
  const corners = (r) => [[x - r, y], [x, y - r], [x + r, y], [x, y + r]];
  polygon(INK, corners(size + 1));
  polygon(critical.has(op) ? INK : view.layout.colour(op), corners(size));
}

/** Write the bar's job or machine and, where there is room, its step, in its longest part. */
function nameBar(op, colour) {
  const { groups, groupOf } = view.layout;
  const [top, height] = view.band(op);
  const from = Math.max(operations.start[op], view.from);
  const to = Math.min(operations.end[op], view.time(view.width));
  const pauses = pausesOf(op, from, to).map((pause) => pause.slice(0, 2).map((t) => view.x(t)));
  let [left, right, begin] = [0, 0, view.x(from)];
  for (const [end, resumes] of [...pauses.filter(([a, b]) => b - a > 3), [view.x(to)]]) {
    if (end - begin > right - left) [left, right] = [begin, end];
    begin = resumes;
  }
  const [x, room] = [(left + right) / 2, right - left - 5];
  const shrunk = (room * FONT_SIZE) / SMALLEST_FONT;
  const name = height >= 11 && fitting(groups.labels.map((texts) => texts[groupOf[op]]), shrunk);
  if (!name) return;
  const step = plan.hasOwnSteps ? operations.step[op] : "";
  const own = operations.name[op] ?? "";
  const captions = [`${step} ${own}`.trim(), own, own.replace(/^(.{11}).{2,}/u, "$1…"), step];
  const y = top + height / 2 + 1;
  const below = height >= 28 && fitting(captions, shrunk);
  if (below) {
    write(name, x, y - 7, colour, "center", room);
    write(below, x, y + 7, colour === INK ? `${INK}b8` : colour, "center", room);
  } else {
    const beside = fitting(captions.map((caption) => caption && `${name} · ${caption}`), room);
    write(beside ?? name, x, y, colour, "center", room);
  }
}

/** Join a job's operations in their order. */
function drawRoute(job) {
  const ops = operationsOf(job);
  const y = (op) => view.y(view.layout.rowOf[op]);
  const lines = ops.slice(1).flatMap((next) => {
    const [from, to] = [pixel(operations.end[next - 1]), pixel(operations.start[next])];
    return [[from, y(next - 1), from, y(next)], [from, y(next), to, y(next)]];
  });
  stroke(BLUE, [], lines);
}
