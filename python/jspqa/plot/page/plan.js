// The plan that content.py wrote, with the indices that drawing and searching need.
// Times are ticks. Operations are numbered job by job.

const plan = JSON.parse(document.getElementById("data").textContent);
const { operations, jobs, machines } = plan;

const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);
const clamp = (value, least, most) => Math.max(least, Math.min(value, most));

/** The first index below `length` at which `holds`, which holds from there on. */
function firstWhere(length, holds) {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

const allOperations = range(0, operations.start.length);
const critical = new Set(plan.critical);
const operationsOf = (job) => range(jobs.offsets[job], jobs.offsets[job + 1]);
const dueOf = (job) => jobs.due[job] ?? null;
const lateBy = (job) => Math.max(jobs.completion[job] - (dueOf(job) ?? Infinity), 0);
const datedJobs = range(0, jobs.names.length).filter((job) => dueOf(job) !== null);

const clashesOf = new Map();
for (const { text, spans } of plan.clashes) {
  for (const [op, from, to] of spans) {
    if (!clashesOf.has(op)) clashesOf.set(op, []);
    clashesOf.get(op).push({ text, from, to });
  }
}

const movesOf = new Map(
  plan.moved.map(([op, start, machine, name]) => [op, { start, machine, name }]),
);

// For each operation in an oven: the operations of its load, and the words about that.
const loadOf = new Map(plan.loads.flatMap((load) => load[0].map((op) => [op, load])));

const ownPauses = new Map();
for (const [op, ...pause] of operations.pauses ?? []) {
  if (!ownPauses.has(op)) ownPauses.set(op, []);
  ownPauses.get(op).push(pause);
}

/** The intervals in which an operation pauses that meet the time from `from` to `to`. */
function pausesOf(op, from, to) {
  if (!operations.pauses) return timeOff(operations.machine[op], from, to);
  return (ownPauses.get(op) ?? []).filter(([begin, end]) => end > from && begin < to);
}

/** A machine's intervals off that meet the time from `from` to `to`. */
function timeOff(machine, from, to) {
  const off = machines.off[machine];
  const first = firstWhere(off.length, (index) => off[index][1] > from);
  return off.slice(first, firstWhere(off.length, (index) => off[index][0] >= to));
}

/** A row for each machine or each job that has operations. The other gives the colours. */
class Layout {
  constructor(by) {
    this.byMachine = by === "machine";
    [this.owners, this.groups] = this.byMachine ? [machines, jobs] : [jobs, machines];
    this.groupOf = this.byMachine ? operations.job : operations.machine;
    this.lanes = plan.lanes[by];
    const members = this.owners.names.map(() => []);
    operations[by].forEach((owner, op) => members[owner].push(op));
    this.rows = members.flatMap((ops, owner) => (ops.length ? [new Row(owner, ops)] : []));
    for (const row of this.rows) row.labels = this.owners.labels.map((texts) => texts[row.owner]);
    // Each job has a machine of its own outside. Those would push the people out of view.
    const outside = new Set(this.byMachine ? machines.outside : []);
    const those = (isOutside) => this.rows.filter((row) => outside.has(row.owner) === isOutside);
    this.rows = [...those(false), ...trackRows, ...those(true)];
    const owned = this.rows.flatMap((row, index) => (row.track ? [] : [[row.owner, index]]));
    this.rowOfOwner = new Map(owned);
    this.rowOf = new Int32Array(allOperations.length);
    this.rows.forEach((row, index) => row.ops.forEach((op) => (this.rowOf[op] = index)));
  }

  colour(op) {
    return this.groups.colours[this.groupOf[op]];
  }
}

class Row {
  constructor(owner, ops) {
    const { start, end, lag, changeoverBegin } = operations;
    this.owner = owner;
    this.ops = ops.sort((a, b) => start[a] - start[b] || end[a] - end[b]);
    // How far the operations up to each one reach, and how early those from it on begin.
    let [latest, earliest] = [-Infinity, Infinity];
    this.reach = ops.map((op) => (latest = Math.max(latest, end[op] + (lag[op] ?? 0))));
    const begins = (op) => (earliest = Math.min(earliest, changeoverBegin[op] ?? start[op]));
    this.begin = [...ops].reverse().map(begins).reverse();
  }

  /** The operations of which something may show between two times, in order. */
  between(from, to) {
    const first = firstWhere(this.ops.length, (index) => this.reach[index] >= from);
    return this.ops.slice(first, firstWhere(this.ops.length, (index) => this.begin[index] > to));
  }
}

/** The row of a person, a tool or a material. It has bars, and no operations of its own. */
class TrackRow extends Row {
  constructor(track, index) {
    super(null, []);
    [this.track, this.index, this.labels] = [track, index, track.labels];
    let latest = -Infinity;
    this.barsReach = track.bars.map(([, end]) => (latest = Math.max(latest, end)));
  }

  barsBetween(from, to) {
    const { bars } = this.track;
    const first = firstWhere(bars.length, (index) => this.barsReach[index] >= from);
    const last = firstWhere(bars.length, (index) => bars[index][0] > to);
    return bars.slice(first, last).filter(([, end]) => end >= from);
  }
}

const trackRows = plan.tracks.map((track, index) => new TrackRow(track, index));

const folded = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
let searchTexts = null;

function searchText(op) {
  const job = operations.job[op];
  const cells = [
    jobs.names[job],
    machines.names[operations.machine[op]],
    operations.name[op] ?? "",
    ...jobs.columns.map(([, cells]) => cells[job]),
    ...operations.columns.map(([, cells]) => cells[op]),
  ];
  return folded(cells.join("\n"));
}

/**
 * The operations that a query finds, whatever its case and accents: those with a cell that holds
 * it as it stands, or else those that hold each of its words. Null for an empty query.
 */
function find(query) {
  const words = folded(query).split(/\s+/).filter(Boolean);
  if (!words.length) return null;
  searchTexts ??= allOperations.map(searchText);
  const holding = (parts) =>
    allOperations.filter((op) => parts.every((part) => searchTexts[op].includes(part)));
  const found = holding([words.join(" ")]);
  return found.length ? found : holding(words);
}
