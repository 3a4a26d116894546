// Which part of the plan is in view, where things lie on the canvas, and what lies under a point.

const ROW_HEIGHTS = [18, 52];
const BAR_SHARE = 0.72;
const AXIS_HEIGHT = hasDates ? 42 : 26;
const DUE_STRIP_HEIGHT = 20;
const RIGHT_MARGIN = 14;
// How far, in pixels, the pointer may miss something thin.
const REACH = 3;
// At the closest zoom the view is this many ticks wide, and with dates at least ten seconds.
const NARROWEST = Math.max(Math.min(4, plan.until), 1, hasDates ? 1e4 / tickMilliseconds : 0);

const view = {
  layout: null,
  // The place at the left edge, and how many are in view.
  start: 0,
  span: 1,
  // In pixels. Names lie to the left of `left`, and the axis above `top`.
  width: 0,
  height: 0,
  left: 0,
  top: 0,
  rowHeight: 0,
  scrolled: 0,
  // The job that was clicked, the operations that the search found, and what the pointer is on.
  selected: null,
  found: null,
  hovered: null,
  // Whether only what moved is lit up.
  showsMoves: false,

  get from() {
    return axis.time(this.start);
  },

  get to() {
    return axis.time(this.start + this.span);
  },

  get isNarrowed() {
    return this.selected !== null || this.found !== null || this.showsMoves;
  },

  get hasDueStrip() {
    return this.layout.byMachine && datedJobs.length > 0;
  },

  get ticksPerPixel() {
    return this.span / Math.max(this.width - this.left - RIGHT_MARGIN, 1);
  },

  x(time) {
    return this.left + (axis.place(time) - this.start) / this.ticksPerPixel;
  },

  time(x) {
    return axis.time(this.start + (x - this.left) * this.ticksPerPixel);
  },

  /** The middle of a row. */
  y(row) {
    return this.top + (row + 0.5) * this.rowHeight - this.scrolled;
  },

  row(y) {
    return Math.floor((y - this.top + this.scrolled) / this.rowHeight);
  },

  /** The top and the height of an operation's bar. Those that overlap share the row in lanes. */
  band(op) {
    const { rowOf, lanes } = this.layout;
    const whole = Math.round(this.rowHeight * BAR_SHARE);
    const height = whole / (lanes.count[op] ?? 1);
    return [Math.round(this.y(rowOf[op]) - whole / 2) + (lanes.index[op] ?? 0) * height, height];
  },

  /** The same for a bar in the row of a person or a tool. */
  trackBand(row, [, , , lane, count]) {
    const whole = Math.round(this.rowHeight * BAR_SHARE);
    return [Math.round(this.y(row) - whole / 2) + (lane * whole) / count, whole / count];
  },

  /** Show `span` places from `start`, or the nearest to that which the plan has. */
  show(start, span) {
    const first = axis.place(plan.from);
    const whole = Math.max(axis.place(plan.until) - first, NARROWEST);
    this.span = clamp(span, NARROWEST, whole);
    this.start = clamp(start, first, first + whole - this.span);
  },

  /** Show the time between two moments, with a share of it to spare. */
  showTimes(from, to, spare = 0) {
    const [first, last] = [axis.place(from), axis.place(to)];
    const span = Math.max((1 + spare) * (last - first), NARROWEST);
    this.show((first + last - span) / 2, span);
  },

  /** Zoom in by a factor, keeping the time at `x` in its place. */
  zoom(factor, x = (this.left + this.width) / 2) {
    const before = (x - this.left) * this.ticksPerPixel;
    const next = Math.max(this.span / factor, NARROWEST);
    this.show(this.start + before * (1 - next / this.span), next);
  },

  pan(pixels) {
    this.show(this.start + pixels * this.ticksPerPixel, this.span);
  },

  isLit(op) {
    if (this.selected !== null) return operations.job[op] === this.selected;
    if (this.showsMoves && !movesOf.has(op)) return false;
    return this.found === null || this.found.has(op);
  },

  /** What lies at a point: {job, op}, {job}, {machine}, {machine, off, stop}, {track, time}. */
  at(x, y) {
    const [time, reach] = [this.time(x), REACH * this.ticksPerPixel];
    if (y < this.top) {
      if (!this.hasDueStrip || y < AXIS_HEIGHT || x < this.left) return null;
      const job = nearest(datedJobs, (job) => Math.abs(this.x(dueOf(job)) - x), 2 * REACH);
      return job === null ? null : { job };
    }
    const row = this.layout.rows[this.row(y)];
    if (!row) return null;
    if (row.track) return x < this.left ? { track: row.index } : this.onTrack(this.row(y), time, y);
    const owner = this.layout.byMachine ? { machine: row.owner } : { job: row.owner };
    if (x < this.left) return owner;
    const [stop] = this.layout.byMachine ? meeting(machines.stops[row.owner], time, time) : [];
    const distance = (op) => {
      const [top, height] = this.band(op);
      if (y < top - REACH || y > top + height + REACH) return Infinity;
      const beside = y < top || y > top + height ? reach / 2 : 0;
      return Math.max(operations.start[op] - time, time - operations.end[op], 0) + beside;
    };
    const near = row.between(time - reach, time + reach);
    const changesOver = (op) =>
      operations.changeoverBegin[op] <= time && time < operations.start[op];
    const instant = (op) => operations.start[op] === operations.end[op];
    const op =
      nearest(near.filter(instant), distance, reach) ??
      nearest(near, distance, reach) ??
      near.find(changesOver);
    if (op !== undefined) return { job: operations.job[op], op, stop };
    const [off] = this.layout.byMachine ? timeOff(row.owner, time, time) : [];
    return off ? { ...owner, off, stop } : null;
  },

  onTrack(index, time, y) {
    const row = this.layout.rows[index];
    const isUnder = (bar) => {
      const [top, height] = this.trackBand(index, bar);
      return top <= y && y <= top + height;
    };
    const reach = this.ticksPerPixel;
    const near = row.track.levels.length ? [] : row.barsBetween(time - reach, time + reach);
    const bar = near.find(isUnder);
    if (bar) return { job: operations.job[bar[2]], op: bar[2] };
    return { track: row.index, time: Math.floor(time) };
  },
};

/** The item of least distance, if that is within `reach`; otherwise null. */
function nearest(items, distance, reach) {
  let best = null;
  for (const item of items) {
    if (distance(item) <= reach) [best, reach] = [item, distance(item)];
  }
  return best;
}
