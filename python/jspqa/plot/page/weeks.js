// The load by week: a row for each work centre, crew, worker and tool, the fullest first.

// From this share on a week is tight, and then full.
const [TIGHT, FULL] = [0.7, 0.85];
const MOST_LOAD_CELLS = 20000;

/** `choose` is given the start and the end of a week that is clicked. */
function loadTable(choose) {
  const { mondays, edges, rows } = plan.weeks;
  const titles = mondays.map((monday, week) => {
    const date = new Date(`${monday}T00:00Z`);
    const button = element("button", "", `${date.getUTCDate()} ${monthText(date)}`);
    button.title = "Show this week";
    button.addEventListener("click", () => choose(edges[week], edges[week + 1]));
    return element("th", "", button);
  });
  const cell = ([work, available]) => {
    if (!available) return element("td", "", "–");
    const share = work / available;
    const level = share >= FULL ? "full" : share >= TIGHT ? "tight" : "";
    const made = element("td", level, `${Math.round(100 * share)}%`);
    made.style.setProperty("--share", `${100 * share}%`);
    made.title = `${lengthText(work)} of ${lengthText(available)}`;
    return made;
  };
  const shown = rows.slice(0, MOST_LOAD_CELLS / mondays.length);
  const line = ({ name, kind, weeks }) =>
    element("tr", "", element("th", "", name), element("td", "kind", kind), ...weeks.map(cell));
  const rest = rows.length - shown.length;
  const caption = "Work and changeovers, as a share of the working time";
  return element(
    "table",
    "",
    element("caption", "", caption + (rest ? `; ${numbers.format(rest)} more are less full` : "")),
    element("tr", "", element("th", "", "Week of"), element("td", "kind"), ...titles),
    ...shown.map(line),
  );
}
