// Nights, weekends and holidays can be folded into thin seams. The view then runs over "places":
// ticks, less what the seams leave out. Each seam keeps a little width, so that a place has one time.

// The time that a seam is as wide as.
const SEAM = hasDates ? (20 * MINUTE) / tickMilliseconds : 0;

const axis = {
  // A plan that breaks rules may have work in a night.
  isFolded: plan.folds.length > 0 && !plan.clashes.length,

  /** Each fold's start and end, and the places of those. */
  seams: (() => {
    let lost = 0;
    return plan.folds.map(([from, to]) => {
      const place = from - lost;
      lost += to - from - SEAM;
      return [from, to, place, place + SEAM];
    });
  })(),

  place(time) {
    return this.across(time, 0, 2);
  },

  time(place) {
    return this.across(place, 2, 0);
  },

  /** From one pair of a seam's members to the other. */
  across(value, given, wanted) {
    if (!this.isFolded) return value;
    const { seams } = this;
    const seam = seams[firstWhere(seams.length, (index) => seams[index][given] > value) - 1];
    if (!seam) return value;
    if (value >= seam[given + 1]) return seam[wanted + 1] + value - seam[given + 1];
    const share = (value - seam[given]) / (seam[given + 1] - seam[given]);
    return seam[wanted] + share * (seam[wanted + 1] - seam[wanted]);
  },

  hides(time) {
    return this.isFolded && meeting(plan.folds, time, time).some(([from]) => from < time);
  },
};

/** The marks of the axis that are in view, about `gap` pixels apart. */
function marksInView(gap) {
  const { from, to, span, ticksPerPixel } = view;
  let wanted = gap * ticksPerPixel;
  if (!axis.isFolded) return axisMarks(from, to, wanted);
  // Where hours are too fine, what counts is the width of a working day.
  const byDay = wanted * tickMilliseconds > 3 * HOUR;
  const workingDays = (wanted * (to - from) * 5) / (span * 7);
  if (byDay) wanted = Math.max(workingDays, DAY / tickMilliseconds);
  const { fine, coarse } = axisMarks(from, to, wanted);
  // Of marks that fall together, the last names what follows the seam.
  const apart = (marks, least) =>
    marks.filter(([time], at) => view.x(marks[at + 1]?.[0] ?? Infinity) - view.x(time) >= least);
  const open = byDay ? fine : fine.filter(([time]) => !axis.hides(time));
  return { fine: apart(open, 0.75 * gap), coarse: apart(coarse, 30) };
}
