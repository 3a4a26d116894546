// What lies around the bars: the rows' names, the time axis and the due dates.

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
  const { rows, byMachine } = view.layout;
  fill("white", 0, 0, view.left - 1, view.height);
  for (const index of shown) {
    const [{ owner, labels, track }, y] = [rows[index], view.y(index)];
    const isJob = !byMachine && !track;
    if (isJob && owner === view.selected) {
      fill(CHOSEN, 0, y - view.rowHeight / 2, view.left, view.rowHeight);
    }
    const name = fitting(labels, view.left - 20) ?? labels.findLast(Boolean);
    write(name ?? "", view.left - 10, y + 1, isJob && lateBy(owner) ? RED : INK, "right");
    if (index > 0 && track?.kind !== rows[index - 1].track?.kind) {
      fill(QUIET, 0, Math.round(y - view.rowHeight / 2), view.width, 1);
    }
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
