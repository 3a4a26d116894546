// What has happened to the plan: breakdowns and absences, the present, and what moved.

// More lines from old places than these would hide the bars.
const MOST_TIES = 60;

/** Hatch the stops in a row, and name them where there is room. A holiday stays grey. */
function drawStops(stops, top, height) {
  for (const [from, to, state, reason] of meeting(stops, view.from, view.time(view.width))) {
    const left = Math.max(pixel(from), view.left);
    const width = pixel(to) - left;
    if (state !== "closed") {
      fill(DOWN_TINT, left, top, Math.max(width, 2), height);
      fill(DOWN_HATCH, left, top, Math.max(width, 2), height);
    }
    const text = height >= 14 && fitting([reason, state], width - 8);
    if (!text) continue;
    const [x, y, room] = [left + width / 2, top + height / 2, textWidth(text) + 6];
    if (state !== "closed") fill(DOWN_TINT, x - room / 2, y - 7, room, 14);
    write(text, x, y + 1, state === "closed" ? QUIET : INK, "center");
  }
}

function stopFacts([from, to, state, reason]) {
  return [
    [`${state[0].toUpperCase()}${state.slice(1)} from`, instantText(from)],
    ["Until", to < plan.until ? instantText(to) : "the plan's end, or later"],
    ["Reason", reason],
  ];
}

function drawNow(bottom) {
  if (plan.now === null || plan.now < view.from || view.x(plan.now) > view.width) return;
  const [x, top] = [Math.round(view.x(plan.now)), view.top - 15];
  fill(NOW, x - 1, top, 2, bottom - top);
  const width = textWidth("now") + 8;
  // Before the line, it covers no due date that is still to come.
  const left = x - width < view.left ? x : x - width;
  fill(NOW, left, top, width, 15);
  write("now", left + width / 2, top + 8, "white", "center");
}

/** A corner on a bar that has moved. */
function drawMovedMark(op, top, height) {
  const [x, right] = [operations.start[op], operations.end[op]].map((t) => Math.round(pixel(t)));
  const size = clamp(Math.min(height / 2, right - x), 3, 8);
  polygon(MOVED, [[x, top], [x + size, top], [x, top + size]]);
}

/** Where some operations were in the old plan, each joined to where it is. */
function drawOldPlaces(ops) {
  const { byMachine, rowOf, rowOfOwner } = view.layout;
  const [frames, ties, half] = [[], [], Math.round((view.rowHeight * BAR_SHARE) / 2)];
  const taken = new Set();
  for (const op of ops) {
    if (!movesOf.has(op)) continue;
    const { start, machine } = movesOf.get(op);
    const row = (byMachine ? rowOfOwner.get(machine) : undefined) ?? rowOf[op];
    const width = view.x(operations.end[op]) - view.x(operations.start[op]);
    const [left, y] = [Math.round(pixel(start)) + 0.5, Math.round(view.y(row)) + 0.5];
    const right = clamp(view.x(start) + width, left + 2, view.width + 8);
    const [x, now] = [pixel(operations.start[op]), view.y(rowOf[op])];
    if (taken.has(`${row} ${left}`)) continue;
    taken.add(`${row} ${left}`);
    ties.push([left, y, x, now]);
    if (byMachine && !rowOfOwner.has(machine)) continue;
    for (const level of [y - half, y + half]) frames.push([left, level, right, level]);
    for (const side of [left, right]) frames.push([side, y - half, side, y + half]);
  }
  stroke(MOVED, [3, 2], frames);
  if (ties.length <= MOST_TIES) stroke(MOVED, [], ties);
}

function moveFacts(op) {
  if (!movesOf.has(op)) return [];
  const { start, machine, name } = movesOf.get(op);
  return [
    ["Was on", machine !== operations.machine[op] && name, "moved"],
    ["Was at", start !== operations.start[op] && instantText(start), "moved"],
  ];
}
