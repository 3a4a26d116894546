// The rows of people, tools and materials, which lie below those of the machines or the jobs.

const CURVE_SHARE = 0.84;
const CURVE_OPACITY = 0.55;
const amounts = new Intl.NumberFormat("en", { maximumFractionDigits: 6 });

/** The value at a time of a curve, which is a list of [time, value]. */
function levelAt(levels, time) {
  return levels[firstWhere(levels.length, (index) => levels[index][0] > time) - 1]?.[1] ?? 0;
}

/** Those of some intervals [from, until, ...], which are in order, that meet a stretch of time. */
function meeting(intervals, from, to) {
  const first = firstWhere(intervals.length, (index) => intervals[index][1] > from);
  return intervals.slice(first, firstWhere(intervals.length, (index) => intervals[index][0] > to));
}

function drawTrack(row, index) {
  const { track } = row;
  const [y, edge] = [view.y(index), view.time(view.width)];
  const bars = row.barsBetween(view.from, edge);
  if (track.levels.length) drawCurve(track, y, edge);
  for (const bar of bars) {
    const [from, to, op] = bar;
    const [top, height] = view.trackBand(index, bar);
    if (track.levels.length) {
      // A curve shows whose work it is only for what is singled out.
      if (view.isNarrowed && view.isLit(op)) fillSpan(INK, from, to, y + view.rowHeight / 2 - 4, 3);
      continue;
    }
    const [left, right] = [from, to].map((time) => Math.round(pixel(time)));
    pen.globalAlpha = view.isLit(op) ? 1 : FADED;
    const width = right - left;
    fill(view.layout.colour(op), left, top, Math.max(width - (width >= OUTLINED_FROM), 1), height);
    pen.globalAlpha = 1;
    if (height < 11 || width < NAMED_FROM) continue;
    const { groups, groupOf } = view.layout;
    const room = right - Math.max(left, view.left) - 5;
    const name = fitting(groups.labels.map((texts) => texts[groupOf[op]]), room);
    const ink = view.isLit(op) ? INK : FADED_INK;
    if (name) write(name, right - room / 2 - 2, top + height / 2 + 1, ink, "center");
  }
  pen.globalAlpha = OFF_OPACITY;
  for (const [from, to, count] of meeting(track.capacities, view.from, edge)) {
    if (!count) fillSpan(OFF, from, to, Math.round(y - view.rowHeight / 2), view.rowHeight);
  }
  pen.globalAlpha = 1;
  drawStops(track.stops, Math.round(y - view.rowHeight / 2), view.rowHeight);
}

function drawCurve({ kind, top, levels, capacities }, y, edge) {
  const whole = view.rowHeight * CURVE_SHARE;
  const floor = Math.round(y + whole / 2);
  const height = (amount) => Math.round((whole * amount) / (top || 1));
  const usual = kind === "material" ? GREEN : BLUE;
  const first = Math.max(firstWhere(levels.length, (at) => levels[at][0] > view.from) - 1, 0);
  pen.globalAlpha = CURVE_OPACITY;
  for (let at = first; at < levels.length && levels[at][0] <= edge; at++) {
    const [[from, level], to] = [levels[at], levels[at + 1]?.[0] ?? plan.until];
    const [colour, size] = level < 0 ? [RED, whole] : [usual, Math.max(height(level), 1)];
    if (level) fillSpan(colour, from, to, floor - size, size);
  }
  pen.globalAlpha = 1;
  for (const [from, to, count] of meeting(capacities, view.from, edge)) {
    if (count) fillSpan(INK, from, to, floor - height(count), 1);
  }
}

/** A frame for the whole room of the oven, which the bars of a load fill from below. */
function drawLoad(op) {
  const [left, right] = [operations.start[op], operations.end[op]].map((t) => Math.round(pixel(t)));
  if (right - left < OUTLINED_FROM) return;
  const height = Math.round(view.rowHeight * BAR_SHARE);
  const top = Math.round(view.y(view.layout.rowOf[op]) - height / 2);
  pen.strokeStyle = QUIET;
  pen.lineWidth = 1;
  pen.strokeRect(left + 0.5, top + 0.5, right - left - 2, height - 1);
}

/** The elements that describe a track, at a time if there is one. */
function describeTrack(index, time) {
  const row = trackRows[index];
  const { name, kind, levels, capacities } = row.track;
  const heading = element("h3", "", name);
  if (time === undefined) return [heading];
  const [stop] = meeting(row.track.stops, time, time);
  if (stop) return [heading, facts(stopFacts(stop))];
  const [there] = meeting(capacities, time, time);
  const users = row.barsBetween(time, time).filter(([, to]) => to > time);
  const level = levels.length && amounts.format(levelAt(levels, time));
  const work = ([, , op]) => [jobs.names[operations.job[op]], placeText(op)];
  const isAway = there && !there[2];
  return [
    heading,
    facts([
      [isAway ? "Away from" : "At", instantText(isAway ? there[0] : time)],
      ["Until", isAway && there[1] < plan.until && instantText(there[1])],
      [kind === "material" ? "In stock" : "In use", !isAway && level],
      ["Capacity", levels.length && there?.[2] && amounts.format(there[2])],
      ...users.slice(0, MOST_AT_WORK).map(work),
    ]),
  ];
}
