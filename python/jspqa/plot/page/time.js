// Ticks as a person reads them, and the marks of the time axis.
// Dates are the plant's wall clock. They are handled as UTC, so the viewer's zone changes nothing.

const { scale, decimals, symbol, origin, tickMilliseconds } = plan.clock;
const hasDates = origin !== null;

const [SECOND, MINUTE, HOUR, DAY] = [1e3, 60e3, 3600e3, 86400e3];
const MONTH = 30.44 * DAY;
const FIRST_MONDAY = 4 * DAY;
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const DATE_STEPS = [
  ...[1, 5, 15, 30].map((count) => count * SECOND),
  ...[1, 5, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 7].map((count) => count * DAY),
  ...[1, 3, 6, 12, 60, 120, 600, 1200, 6000, 12000].map((count) => count * MONTH),
];

const numbers = new Intl.NumberFormat("en", { maximumFractionDigits: decimals });
// Hours beside dates are to about a minute.
const roughNumbers = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const dateOf = (ticks) => new Date(Math.round(origin + ticks * tickMilliseconds));
const ticksOf = (milliseconds) => (milliseconds - origin) / tickMilliseconds;

const twoDigits = (number) => String(number).padStart(2, "0");
const yearText = (date) => String(date.getUTCFullYear());
const monthText = (date) => MONTHS[date.getUTCMonth()];
const dayText = (date) => `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()}`;
const dateText = (date) => `${dayText(date)} ${monthText(date)} ${yearText(date)}`;

function clockText(date) {
  const parts = [date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds()];
  return parts.slice(0, parts[2] ? 3 : 2).map(twoDigits).join(":");
}

/** A duration in the user's unit. */
function lengthText(ticks) {
  const isRough = hasDates && plan.clock.unit === "hours" && ticks >= scale;
  return (isRough ? roughNumbers : numbers).format(ticks / scale) + (symbol ? ` ${symbol}` : "");
}

/** A point in time: a date if the shop has dates. */
function instantText(ticks) {
  if (!hasDates) return lengthText(ticks);
  return `${dateText(dateOf(ticks))}, ${clockText(dateOf(ticks))}`;
}

/** A due date. One at midnight is the end of the day before, which is how it was promised. */
function dueText(ticks) {
  if (!hasDates || dateOf(ticks) % DAY) return instantText(ticks);
  return dateText(new Date(dateOf(ticks) - DAY));
}

/**
 * The marks of the axis between two times, at least `gap` ticks apart, as [ticks, text].
 * `coarse` names the days, months or years that the `fine` marks lie in.
 */
function axisMarks(from, to, gap) {
  if (!hasDates) return { fine: numberMarks(from, to, gap), coarse: [] };
  const step = DATE_STEPS.find((step) => step >= gap * tickMilliseconds) ?? DATE_STEPS.at(-1);
  const marks = (step, text) => dateMarks(from, to, step).map((t) => [t, text(dateOf(t))]);
  if (step < DAY) return { fine: marks(step, clockText), coarse: marks(DAY, dateText) };
  if (step < MONTH) {
    const month = (date) => `${monthText(date)} ${yearText(date)}`;
    return { fine: marks(step, dayText), coarse: marks(MONTH, month) };
  }
  if (step >= 12 * MONTH) return { fine: marks(step, yearText), coarse: [] };
  return { fine: marks(step, monthText), coarse: marks(12 * MONTH, yearText) };
}

function numberMarks(from, to, gap) {
  const least = Math.max(gap / scale, 10 ** -decimals);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].find((digit) => digit * power >= least) * power * scale;
  const counts = range(Math.ceil(from / step), Math.floor(to / step) + 1);
  return counts.map((count) => [count * step, numbers.format((count * step) / scale)]);
}

/** Round dates a `step` apart, from the last one before `from`. Weeks begin on Mondays. */
function dateMarks(from, to, step) {
  const [first, last] = [dateOf(from), dateOf(to)];
  if (step < MONTH) {
    const count = (date) => Math.floor((date - FIRST_MONDAY) / step);
    return range(count(first), count(last) + 1).map((n) => ticksOf(FIRST_MONDAY + n * step));
  }
  const months = Math.round(step / MONTH);
  const count = (date) => Math.floor((date.getUTCFullYear() * 12 + date.getUTCMonth()) / months);
  const begin = (n) => ticksOf(new Date(0).setUTCFullYear(0, n * months));
  return range(count(first), count(last) + 1).map(begin);
}
