// Painting the view. Only what is in view is visited, and of the bars that fall within one pixel
// only the first is painted, so a frame costs little however long the plan is.

const canvas = document.getElementById("chart");
const pen = canvas.getContext("2d", { alpha: false });

const pageStyle = getComputedStyle(document.body);
const [INK, QUIET, RULE, GRID, OFF, RED, BLUE, CHOSEN] = [
  ...["--ink", "--quiet", "--rule", "--grid", "--off", "--red", "--blue", "--chosen"],
].map((name) => pageStyle.getPropertyValue(name).trim());
// In pixels. A name in a bar shrinks before it is shortened.
const [FONT_SIZE, SMALLEST_FONT] = [12, 9];
const FONT = `${FONT_SIZE}px ${pageStyle.fontFamily}`;
const FADED = 0.18;
// Time off lies over the bars, which show through where an operation pauses.
const OFF_OPACITY = 0.8;
// In pixels: the least width of a bar with a name, with an outline, and between marks of the axis.
const NAMED_FROM = 12;
const OUTLINED_FROM = 6;
const MARK_GAP = hasDates ? 52 : 80;

const HATCH = (() => {
  const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 });
  const brush = tile.getContext("2d");
  brush.strokeStyle = RED;
  brush.lineWidth = 1.3;
  brush.stroke(new Path2D("M-1 9L9 -1M-1 1L1 -1M7 9L9 7"));
  return pen.createPattern(tile, "repeat");
})();

const textWidths = new Map();

function textWidth(text) {
  if (!textWidths.has(text)) textWidths.set(text, pen.measureText(text).width);
  return textWidths.get(text);
}

/** The first of the texts that fits a width. */
const fitting = (texts, width) => texts.find((text) => text && textWidth(text) <= width);

/** Write a text, smaller if it is wider than `room`. */
function write(text, x, y, colour, align, room = Infinity) {
  const size = Math.floor(Math.min(room / textWidth(text), 1) * FONT_SIZE);
  pen.fillStyle = colour;
  pen.textAlign = align;
  if (size < FONT_SIZE) pen.font = `${size}px ${pageStyle.fontFamily}`;
  pen.fillText(text, x, y);
  if (size < FONT_SIZE) pen.font = FONT;
}

function fill(colour, x, y, width, height) {
  pen.fillStyle = colour;
  pen.fillRect(x, y, width, height);
}

/** The pixel of a time. Far-off ones are drawn in, since a canvas loses huge coordinates. */
const pixel = (time) => clamp(view.x(time), view.left - 8, view.width + 8);

/** Fill a stretch of time. One thinner than a pixel comes out as much fainter. */
function fillSpan(colour, from, to, top, height) {
  const left = pixel(from);
  fill(colour, left, top, pixel(to) - left, height);
}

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
  const marks = axisMarks(view.from, view.to, gap * view.ticksPerPixel);

  const line = (colour, time) => fill(colour, Math.round(pixel(time)), 0, 1, bottom);
  for (const [time] of marks.fine) line(GRID, time);
  for (const [time] of marks.coarse) line(RULE, time);
  for (const index of shown) drawRow(rows[index], index);
  if (view.selected !== null) drawRoute(view.selected);
  if (view.hovered?.op !== undefined) outline(view.hovered.op, BLUE, 2);
  const followed = view.selected ?? view.hovered?.job;
  if (dueOf(followed) !== null) {
    const x = Math.round(pixel(dueOf(followed))) + 0.5;
    stroke(lateBy(followed) ? RED : INK, [5, 3], [[x, view.top, x, bottom]]);
  }
  drawNames(shown);
  drawAxis(marks, followed);
}

/** Lines, each [x, y, x, y]. */
function stroke(colour, dashes, lines) {
  pen.beginPath();
  for (const [x0, y0, x1, y1] of lines) {
    pen.moveTo(x0, y0);
    pen.lineTo(x1, y1);
  }
  pen.strokeStyle = colour;
  pen.lineWidth = 1;
  pen.setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

function drawRow(row, index) {
  const { layout, rowHeight } = view;
  const [middle, edge] = [view.y(index), view.time(view.width)];
  const ops = row.between(view.from, edge);
  fill(GRID, 0, Math.round(middle + rowHeight / 2), view.width, 1);

  const lit = ops.filter((op) => view.isLit(op));
  pen.globalAlpha = FADED;
  const faded = lit.length < ops.length ? drawBars(ops.filter((op) => !view.isLit(op)), 1) : [];
  pen.globalAlpha = 1;
  const wide = drawBars(lit, isNarrowed() ? 3 : 1);

  if (layout.byMachine) drawTimeOff(row.owner, view.from, edge, middle - rowHeight / 2, rowHeight);
  else for (const op of [...faded, ...wide]) drawPauses(op);
  for (const op of lit) drawMarks(op);
  for (const op of wide) nameBar(op, INK);
  for (const op of faded) nameBar(op, "#a9b1ba");
  if (!layout.byMachine) drawDueDate(row.owner, middle - rowHeight / 2 + 1);
}

const isNarrowed = () => view.selected !== null || view.found !== null;

/** Paint operations at least `least` pixels wide, and return those that may have room for a name. */
function drawBars(ops, least) {
  const wide = [];
  let painted = -Infinity;
  for (const op of ops) {
    const left = Math.round(pixel(operations.start[op]));
    const width = Math.round(pixel(operations.end[op])) - left;
    if (left + Math.max(width, 1) <= painted && !clashesOf.has(op)) continue;
    painted = left + Math.max(width, 1);
    const [top, height] = view.band(op);
    const colour = width < least && least > 1 ? BLUE : view.layout.colour(op);
    fill(colour, left, top, width >= OUTLINED_FROM ? width - 1 : Math.max(width, least), height);
    if (width >= NAMED_FROM) wide.push(op);
  }
  return wide;
}

function drawTimeOff(machine, from, to, top, height) {
  pen.globalAlpha = OFF_OPACITY;
  for (const [begin, end] of timeOff(machine, from, to)) fillSpan(OFF, begin, end, top, height);
  pen.globalAlpha = 1;
}

function drawPauses(op) {
  const { machine, start, end } = operations;
  drawTimeOff(machine[op], start[op], end[op], ...view.band(op));
}

/** All that goes with a bar: its changeover, lag, lateness, criticality and clashes. */
function drawMarks(op) {
  const { byMachine } = view.layout;
  const [start, end] = [operations.start[op], operations.end[op]];
  const [top, height] = view.band(op);
  const under = [top + height + 1, clamp(view.rowHeight * 0.09, 2, 4)];
  const changeoverBegin = operations.changeoverBegin[op] ?? start;
  if (changeoverBegin < start) {
    // In a job's row it goes under the bars, since the job may be elsewhere meanwhile.
    const band = byMachine ? [top + height / 3, height / 3] : under;
    let from = changeoverBegin;
    for (const [begin, resumes] of [...timeOff(operations.machine[op], from, start), [start]]) {
      if (from < begin) fillSpan(INK, from, begin, ...band);
      from = resumes;
    }
  }
  const done = end + (operations.lag[op] ?? 0);
  if (done > end && (!byMachine || view.selected !== null || done >= plan.makespan)) {
    const [left, right, y] = [pixel(end), pixel(done), Math.round(top + height / 2) + 0.5];
    if (right - left > 2) stroke(INK, [2, 2], [[left, y, right, y]]);
  }
  const due = dueOf(operations.job[op]) ?? Infinity;
  if (byMachine && end > due) fillSpan(RED, Math.max(start, due), end, ...under);
  if (critical.has(op)) {
    if (end - start >= OUTLINED_FROM * view.ticksPerPixel) outline(op, INK, 1.5);
    else for (const y of [top, top + height - 2]) fillSpan(INK, start, end, y, 2);
  }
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

function polygon(colour, corners) {
  pen.beginPath();
  for (const [x, y] of corners) pen.lineTo(x, y);
  pen.fillStyle = colour;
  pen.fill();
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
  let [left, right, begin] = [from, from, from];
  for (const [end, resumes] of [...timeOff(operations.machine[op], from, to), [to]]) {
    if (end - begin > right - left) [left, right] = [begin, end];
    begin = resumes;
  }
  const [x, room] = [view.x((left + right) / 2), (right - left) / view.ticksPerPixel - 5];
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
  for (const op of ops) if (!clashesOf.has(op)) outline(op, BLUE, 1);
}

/** In a job's own row: its due date, and a line from there to a late completion. */
function drawDueDate(job, top) {
  if (lateBy(job)) fillSpan(RED, dueOf(job), jobs.completion[job], top, 2.5);
  if (dueOf(job) !== null) drawDueMark(job, top, 5);
}

function drawDueMark(job, top, size) {
  const x = view.x(dueOf(job));
  if (x < view.left || x > view.width) return;
  polygon(lateBy(job) ? RED : INK, [[x - size, top], [x + size, top], [x, top + 1.6 * size]]);
}

function drawNames(shown) {
  const { rows, owners, byMachine } = view.layout;
  fill("white", 0, 0, view.left - 1, view.height);
  for (const index of shown) {
    const [{ owner }, y] = [rows[index], view.y(index)];
    if (!byMachine && owner === view.selected) {
      fill(CHOSEN, 0, y - view.rowHeight / 2, view.left, view.rowHeight);
    }
    const labels = owners.labels.map((texts) => texts[owner]);
    const name = fitting(labels, view.left - 20) ?? labels.findLast(Boolean);
    write(name ?? "", view.left - 10, y + 1, !byMachine && lateBy(owner) ? RED : INK, "right");
  }
  fill(RULE, view.left - 1, 0, 1, view.height);
}

function drawAxis({ fine, coarse }, followed) {
  fill("white", 0, 0, view.width, view.top);
  fill(RULE, 0, view.top - 1, view.width, 1);
  for (const [time, text] of fine) {
    if (time < view.from) continue;
    const x = Math.round(view.x(time));
    fill(RULE, x, AXIS_HEIGHT - 18, 1, 18);
    if (x + 4 + textWidth(text) <= view.width) write(text, x + 4, AXIS_HEIGHT - 10, QUIET, "left");
  }
  coarse.forEach(([time, text], index) => {
    // A name stays in view for as long as its day, month or year does.
    const x = Math.max(Math.round(view.x(time)), view.left);
    const next = index + 1 < coarse.length ? view.x(coarse[index + 1][0]) : view.width;
    if (time >= view.from) fill(RULE, x, 4, 1, AXIS_HEIGHT - 4);
    const shown = fitting([text, text.replace(/ \d+$/, "")], next - x - 6);
    if (shown) write(shown, x + 4, 13, INK, "left");
  });
  if (!hasDates) write(plan.clock.unit ?? "time", view.left - 10, AXIS_HEIGHT - 10, QUIET, "right");
  if (view.hasDueStrip) drawDueStrip(followed);
}

/** A mark for each due date, with those of late jobs on top. */
function drawDueStrip(followed) {
  write("due", view.left - 10, AXIS_HEIGHT + 10, QUIET, "right");
  pen.globalAlpha = view.selected === null ? 0.85 : FADED;
  for (const isLate of [false, true]) {
    const taken = new Set();
    for (const job of datedJobs) {
      const place = Math.round(pixel(dueOf(job)) / 2);
      if (lateBy(job) > 0 !== isLate || taken.has(place)) continue;
      taken.add(place);
      drawDueMark(job, AXIS_HEIGHT + 9, 4);
    }
  }
  pen.globalAlpha = 1;
  if (dueOf(followed) !== null) drawDueMark(followed, AXIS_HEIGHT + 5, 8);
}
