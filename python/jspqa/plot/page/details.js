// The words about a job, an operation or a machine, for the tip and the list.
// Text enters the page only as text nodes, so nothing in a user's names is ever read as markup.

const MOST_LISTED = 200;
const MOST_AT_WORK = 12;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function swatch(colour) {
  const made = element("span", "swatch");
  made.style.background = colour;
  return made;
}

const counted = (count, noun) => `${numbers.format(count)} ${noun}${count === 1 ? "" : "s"}`;
const stepText = (op) => [operations.step[op], operations.name[op]].filter(Boolean).join(" · ");
const placeText = (op) => `${stepText(op)} · ${machines.names[operations.machine[op]]}`;
const ownCells = (columns, index) => columns.map(([title, cells]) => [title, cells[index]]);
const jobHeading = (job) => element("h3", "", swatch(jobs.colours[job]), jobs.names[job]);

/** A table of [title, text, class], without the rows that have no text. */
function facts(rows) {
  const cells = rows
    .filter(([, text]) => text)
    .flatMap(([title, text, style = ""]) => [element("dt", "", title), element("dd", style, text)]);
  return element("dl", "", ...cells);
}

function jobFacts(job) {
  return [
    ...ownCells(jobs.columns, job),
    ["Due", dueOf(job) !== null && dueText(dueOf(job))],
    ["Complete", instantText(jobs.completion[job])],
    ["Late by", lateBy(job) && lengthText(lateBy(job)), "late"],
  ];
}

function operationFacts(op) {
  const { start, end, duration, changeover, lag } = operations;
  const length = (ticks) => ticks > 0 && lengthText(ticks);
  const [members = [], load] = loadOf.get(op) ?? [];
  const others = members.filter((other) => other !== op).map((o) => jobs.names[operations.job[o]]);
  const rest = others.splice(MOST_AT_WORK).length;
  return [
    ["Step", stepText(op)],
    ["Machine", machines.names[operations.machine[op]]],
    ["Start", instantText(start[op])],
    ["End", instantText(end[op])],
    ...moveFacts(op),
    ["Duration", lengthText(duration[op])],
    ["Of which set-up", length(operations.setup[op])],
    ["Load", load],
    ["With", others.join(", ") + (rest ? ` and ${numbers.format(rest)} more` : "")],
    ["Paused", length(end[op] - start[op] - duration[op])],
    ["Changeover", length(changeover[op])],
    ["Lag", length(lag[op])],
    ["Slack", critical.has(op) && "none"],
    ...ownCells(operations.columns, op),
  ];
}

/** The elements that describe what `view.at` found. */
function describe({ job, op, machine, off, stop, track, time }) {
  if (track !== undefined) return describeTrack(track, time);
  if (job === undefined) {
    const until = off && (off[2] ? "further notice" : instantText(off[1]));
    const plain = off && [["Off from", instantText(off[0])], ["Until", until]];
    const times = stop ? stopFacts(stop) : plain;
    return [element("h3", "", machines.names[machine]), ...(off ? [facts(times)] : [])];
  }
  const remarks = [...(clashesOf.get(op) ?? []).map((clash) => clash.text), jobs.why[job]];
  return [
    jobHeading(job),
    ...(stop ? [facts(stopFacts(stop))] : []),
    facts([...(op === undefined ? [] : operationFacts(op)), ...jobFacts(job)]),
    ...remarks.filter(Boolean).map((text) => element("p", "why", text)),
  ];
}

/** A button for each of the first items. `parts` gives its content, and `choose` is its action. */
function entries(items, parts, choose) {
  const buttons = items.slice(0, MOST_LISTED).map((item) => {
    const button = element("button", "entry", ...parts(item));
    button.addEventListener("click", () => choose(item));
    return button;
  });
  const more = items.length - buttons.length;
  if (more) buttons.push(element("p", "more", `and ${numbers.format(more)} more`));
  return buttons;
}

function jobEntry(job) {
  const parts = [swatch(jobs.colours[job]), element("span", "text", jobs.names[job])];
  if (lateBy(job)) parts.push(element("span", "note late", `${lengthText(lateBy(job))} late`));
  return parts;
}

function stepEntry(op) {
  const length = element("span", "note", lengthText(operations.duration[op]));
  return [element("span", "text", placeText(op)), length];
}
