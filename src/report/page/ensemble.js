// The report of an ensemble.

const DESIGNS = { grid: "grid", "latin-hypercube": "Latin hypercube", sobol: "Sobol design", table: "table of points" };

const pointName = (keys, values) => d3.zip(keys, values.map(tidy)).map((pair) => pair.join(" = ")).join(", ");
const variedKeys = ({ summary }) => summary.varied.map(({ key }) => key);

// A band of quantiles.rs, as lists.
function quantilesOf({ rows }) {
  const [days, q05, q25, q50, q75, q95] = d3.transpose(rows);
  return { days, q05, q25, q50, q75, q95 };
}

function ensembleHeadline({ summary, members: { all, outcomes } }) {
  const card = (outcome) => {
    const at = outcomes.indexOf(outcome);
    const label = `${OUTCOMES[outcome]}, mean`;
    return all.members > 0 && [label, count(all.sum[at] / all.members), `from ${count(all.least[at])} to ${count(all.most[at])}`];
  };
  const { chance, interval, members, of } = summary.early_extinction;
  const doubt = interval ? `95% interval ${interval.map(percent).join(" to ")}` : `${count(members)} of ${count(of)}`;
  return headline(
    ["Members", count(summary.members), `${plural(summary.points, "point")} × ${plural(summary.replicates, "replicate")}`],
    card("peak_infected"), card("peak_day"), card("total_infections"),
    of > 0 && ["Died out early", percent(chance), doubt],
  );
}

function bandFigure(results) {
  const { bands, summary, settings } = results;
  const keys = variedKeys(results).map(shortKey);
  const isShown = (band) => band.series === "infected" || band.rows.some((row) => row[5] > 0);
  const redraw = () => element.redraw();
  const names = [...d3.union(bands.filter(isShown).map((band) => band.series))];
  const series = choice("Series", names.map((name) => [name, styleOf(name).label]), redraw);
  const firsts = d3.groups(bands, (band) => band.point).map(([point, [{ values }]]) => [point, pointName(keys, values)]);
  const [point, scale] = [choice("Point", firsts, redraw), choice("Axis", SCALES, redraw)];
  // The first point of a sweep is an extreme, so the page opens on one with a middling peak.
  const peaks = bands.filter((band) => band.series === "infected").map((band) => d3.max(band.rows, (row) => row[3]));
  point.control.selectedIndex = Math.max(peaks.indexOf(d3.sort(peaks)[peaks.length >> 1]), 0);
  const draw = (width) => {
    const [own, { label, colour }] = [bands.filter((band) => band.series === series.value), styleOf(series.value)];
    const { days, q05, q25, q50, q75, q95 } = quantilesOf(own.find((band) => band.point === point.value));
    const y = amountAxis({ most: d3.max(own, (band) => d3.max(band.rows, (row) => row[5])), isLog: scale.value });
    const median = { days, values: q50, label: "Median", colour, thickness: 2.2 };
    const spreads = [
      { days, lows: q25, highs: q75, label: "Middle 50%", colour, opacity: 0.35, symbol: "box" },
      { days, lows: q05, highs: q95, label: "Middle 90%", colour, opacity: 0.15, symbol: "box" },
    ];
    const others = own.filter((band) => band.point !== point.value).map(quantilesOf).map(({ days, q50 }) =>
      ({ days, values: q50, label: "Other points' medians", colour: GREY, thickness: 1, opacity: 0.45 }));
    const tips = [{ days, values: q95, label: "95%" }, median, { days, values: q05, label: "5%" }];
    return timeChart({
      title: firsts.length > 1 ? `${label} at ${new Map(firsts).get(point.value)}` : label, width, height: 320, y, tips, lines: [...others, median], legend: [median, ...spreads, ...others.slice(0, 1)],
      under: spreads.map((spread) => bandMark(spread, y)), lastDay: summary.days, start: settings.start_date,
    });
  };
  const stride = bands[0].rows[1]?.[0] ?? 1;
  const caption = () => [
    firsts.length > 1 ? `Quantiles over the replicates at ${new Map(firsts).get(point.value)}.` : "Quantiles over all members.",
    "They are taken day by day, so the median need not be the course of any member.",
    stride > 1 && `One day in ${stride} is drawn; quantiles.csv has them all.`,
  ].filter(Boolean).join(" ");
  const element = figure({ id: "bands", above: controls(series, point, scale), caption, draw });
  return element;
}

function ensemblePage(results) {
  const { summary, members, bands } = results;
  const failures = summary.failures.slice(0, 5).map(({ member, cause }) => `Member ${member}: ${cause}`);
  const hasMembers = members.all.members > 0;
  return [
    heading(summary.name, "ensemble", MODELS[summary.model], plural(summary.days, "day"), summary.points > 1 && DESIGNS[summary.design]),
    ensembleHeadline(results),
    warnings([summary.failed > 0 && `${plural(summary.failed, "member")} failed. Every figure leaves them out.`, ...failures]),
    hasMembers && bands.length > 0 && bandFigure(results),
    hasMembers && members.pairs.length > 0 && heatFigures(results),
    summary.sensitivity.length > 0 && sensitivityFigure(results),
    hasMembers && members.keys.length > 0 && profileFigures(results),
    hasMembers && section("Spread", columns(["peak_infected", "total_infections"].map((outcome) => histogramFigure(results, outcome)))),
    recordSection(results),
  ];
}
