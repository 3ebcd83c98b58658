// The table of a run's regions, which can be sorted and searched.

const FIRST_ROWS = 12;

// A region's prevalence over time. All share one vertical scale, up to `most`.
function sparkline({ days, people, infected }, place, most) {
  const [width, height] = [110, 22];
  const x = (day) => (day / (days.at(-1) || 1)) * width;
  const y = (_, frame) => height - 1 - ((infected[frame][place] / people[frame][place] || 0) / most) * (height - 2);
  const svg = blankSvg(width, height).attr("aria-hidden", true);
  svg.append("path").attr("d", d3.area(x, height, y)(days)).attr("fill", VERMILION).attr("opacity", 0.75);
  return svg.node();
}

function regionSection(regions, model) {
  const columns = [
    ["name", "Region", String],
    ["id", "Id", String],
    ["population", "Population", count],
    ["peak", "Peak", count],
    ["share", "Peak share", percent],
    ["peak_day", "Peak day", count],
    ["cases", model === "regional" ? "Diagnosed" : "Infections", count],
    ["dead", "Dead", count],
  ];
  const rows = regions.table.map((row, place) => ({
    ...row,
    place,
    share: row.population ? row.peak / row.population : null,
    peak_day: row.peak ? row.peak_day : null,
  }));
  const most = largest(regions, (frame, place) => regions.infected[frame][place] / regions.people[frame][place]) || 1;
  let [sorted, direction, shown] = ["peak", -1, FIRST_ROWS];
  const plain = (text) => text.normalize("NFD").replace(/\p{Mark}/gu, "").toLowerCase();
  const collator = new Intl.Collator("en", { numeric: true });
  const compare = ({ [sorted]: a }, { [sorted]: b }) =>
    (a === null) - (b === null) || direction * (typeof a === "string" ? collator.compare(a, b) : a - b);
  const sortBy = (key, index) => {
    direction = key === sorted ? -direction : index < 2 || key === "peak_day" ? 1 : -1;
    sorted = key;
    refresh();
    holder.querySelectorAll("th button")[index].focus();
  };
  const cells = (row) => [
    ...columns.map(([key, , format]) => (row[key] === null ? "–" : format(row[key]))),
    sparkline(regions, row.place, most),
  ];
  const refresh = () => {
    const found = rows.filter(({ name, id }) => plain(`${name} ${id}`).includes(plain(search.value.trim())));
    const header = columns.map(([key, label], index) => button(label, () => sortBy(key, index)));
    holder.replaceChildren(table("Regions", [...header, "Prevalence"], found.sort(compare).slice(0, shown).map(cells), 2));
    header[columns.findIndex(([key]) => key === sorted)].parentNode.ariaSort = direction > 0 ? "ascending" : "descending";
    tally.textContent = `${count(Math.min(shown, found.length))} of ${plural(found.length, "region")}`;
    more.hidden = shown >= found.length;
  };
  const search = html("input", { type: "search", placeholder: "Find a region", ariaLabel: "Find a region", oninput: refresh });
  const more = button("Show more", () => {
    shown += 500;
    refresh();
  });
  const [holder, tally] = [html("div", { id: "regions" }), html("span")];
  refresh();
  const note = "People count where they are on each day. Population is that of day 0, and the peak share is a share of it.";
  return section("Regions", rows.length > FIRST_ROWS && controls(search, tally, more), holder, html("p", { className: "note" }, note));
}
