// Several folders, of any kinds, on shared axes.

// A folder's curves of one series: a run's or a fit's line, or an ensemble's median at each point.
function curvesOf(results, name) {
  if (results.kind === "ensemble") {
    const own = results.bands.filter((band) => band.series === name).map(quantilesOf);
    return own.map(({ days, q05, q50, q95 }) => ({ days, values: q50, ...(own.length === 1 && { lows: q05, highs: q95 }) }));
  }
  if (results.kind === "fit") {
    const rows = results.curves.filter((row) => row.series === name);
    return rows.length > 0 ? [{ days: rows.map((row) => row.day), values: rows.map((row) => row.model) }] : [];
  }
  const { day, [name]: values } = seriesOf(results);
  return values ? [{ days: day, values }] : [];
}

// Each folder's path, without the start that all share.
function folderLabels(folders) {
  const paths = folders.map(({ folder }) => folder.replace(/(.)\/+$/, "$1").split("/"));
  while (paths.every((path) => path.length > 1 && path[0] === paths[0][0])) paths.forEach((path) => path.shift());
  return paths.map((path) => path.join("/"));
}

function comparisonFigure(folders) {
  const redraw = () => element.redraw();
  const names = Object.keys(SERIES).filter((name) => folders.some((results) => curvesOf(results, name).some(({ values }) => values.some(Boolean))));
  const series = choice("Series", (names.length > 0 ? names : ["infected"]).map((name) => [name, styleOf(name).label]), redraw);
  const knowsSizes = folders.every(({ summary }) => summary.population > 0);
  const units = choice("As", [[false, "People"], [true, "Share of the population"]].slice(0, knowsSizes ? 2 : 1), redraw);
  const scale = choice("Axis", SCALES, redraw);
  const starts = [...d3.union(folders.map(({ settings }) => settings.start_date))];
  const draw = (width) => {
    const isRatio = series.value === "infection_ratio";
    const isShare = units.value && !isRatio;
    const byFolder = folders.map((results) => curvesOf(results, series.value).map((curve, _, { length }) => ({
      ...curve, ...results.look, thickness: length > 1 ? 0.8 : 1.8,
      values: isShare ? curve.values.map((people) => people / results.summary.population) : curve.values,
    })));
    const lines = byFolder.flat();
    const least = isShare ? 1 / d3.max(folders, ({ summary }) => summary.population) : isRatio ? 0.1 : 1;
    const most = d3.max(lines, (line) => d3.max(line.highs ?? line.values));
    const y = amountAxis({ most, least, isLog: scale.value, tickFormat: isShare ? percentTick : compact });
    return timeChart({
      title: styleOf(series.value).label, width, height: 360, y, lines, legend: byFolder.flatMap((own) => own.slice(0, 1)),
      tips: byFolder.filter((own) => own.length === 1).flat().slice(0, 20), format: isShare ? percent : isRatio ? figures : count,
      under: lines.filter((line) => line.lows).map((line) => bandMark({ ...line, opacity: 0.15, label: "Middle 90%" }, y)),
      lastDay: d3.max(lines, (line) => line.days.at(-1)) ?? 1, start: starts.length === 1 ? starts[0] : null,
    });
  };
  const has = (kind) => folders.some((results) => results.kind === kind);
  const caption = [
    "Each folder that has this series, against the days since its own day 0.",
    has("ensemble") && "An ensemble shows its median and middle 90%, or a thin median for each of several points.",
    has("fit") && "A fit shows its best model.",
    folders.some(({ summary }) => summary.model === "regional") && "In the regional model, infected means diagnosed.",
  ].filter(Boolean).join(" ");
  const element = figure({ id: "comparison", above: controls(series, units, scale), caption, draw });
  return element;
}

function outcomeTable(folders) {
  const row = ({ look, kind, summary, members }) => {
    const outcome = (name) => (members ? members.all.sum[members.outcomes.indexOf(name)] / members.all.members : summary[name]);
    const cell = (number) => (Number.isFinite(number) ? count(number) : "–");
    const what = members ? `Means of ${plural(members.all.members, "member")}` : summary.complete === false ? `Run to day ${summary.last_day} of ${summary.days}` : capital(kind);
    return [look.label, what, summary.model, cell(summary.population), ...Object.keys(OUTCOMES).map(outcome).map(cell)];
  };
  return table("Outcomes", ["Folder", "Kind", "Model", "Population", ...Object.values(OUTCOMES)], folders.map(row), 3);
}

function differenceTable(folders) {
  const keys = [...d3.union(...folders.map(({ settings }) => Object.keys(settings)))];
  const rows = keys.map((key) => [key, ...folders.map(({ settings }) => settings[key] ?? "–")]);
  const differing = rows.filter(([, ...values]) => new Set(values).size > 1);
  if (differing.length === 0) return html("p", {}, "The scenarios are the same.");
  return table("Differences", ["Key", ...folders.map(({ look }) => look.label)], differing, Infinity);
}

function comparisonPage(all) {
  const labels = folderLabels(all);
  const look = (index) => ({ label: labels[index], colour: PALETTE[index % PALETTE.length], dash: DASHES[index % DASHES.length] });
  const folders = all.map((results, index) => ({ ...results, look: look(index) }));
  return [
    heading("Comparison", plural(folders.length, "results folder")),
    comparisonFigure(folders),
    section("Outcomes", outcomeTable(folders)),
    section("Where the scenarios differ", differenceTable(folders)),
  ];
}
