// An ensemble's outcomes against its varied keys: heat maps, profiles, histograms and sensitivity.

const shortKey = (key) => key.replace(/^(disease|movement)\./, "");

// A value of runs.csv, with a long fraction rounded.
const tidy = (value) => value.replace(/^\d+\.\d{3,}(e-?\d+)?/, (number) => figures(Number(number), 4));

// The labels of a key's levels, or the centres of its bins with as few digits as tell them apart.
function levelsOf({ levels, edges, unit }) {
  if (levels) return levels.map(tidy);
  const centres = (digits) => d3.pairs(edges, (low, high) => withUnit(figures((low + high) / 2, digits), unit));
  return d3.range(2, 9).map(centres).find((labels) => new Set(labels).size === labels.length) ?? centres(9);
}

const binNote = (...keys) => (keys.some((key) => key.edges) ? " Ranges are cut into bins, named by their centres." : "");

// A horizontal axis of `labels`, slanted where they would collide.
function levelAxis(labels, title, width) {
  const longest = d3.max(labels, (label) => textWidth(shorten(label, 22)));
  const isTight = (longest + 8) * labels.length > width;
  const x = { ...axisTitle(title), domain: d3.range(labels.length), tickFormat: (at) => shorten(labels[at], 22), tickRotate: isTight ? -45 : 0 };
  return { x, marginBottom: isTight ? 46 + longest * 0.71 : 42 };
}

function heatFigures({ members: { keys, pairs } }) {
  const options = pairs.map((pair) => [pair, `${shortKey(keys[pair.x].key)} × ${shortKey(keys[pair.y].key)}`]);
  const menu = choice("Keys", options, () => maps.forEach((map) => map.redraw()));
  const draw = (outcome, at) => (width) => {
    const [across, up] = [keys[menu.value.x], keys[menu.value.y]];
    const [xs, ys] = [levelsOf(across), levelsOf(up)];
    const cells = menu.value.cells.map((cell, index) => ({ x: index % xs.length, y: Math.floor(index / xs.length), members: cell[0], mean: cell[at] / cell[0] }))
      .filter((cell) => cell.members > 0);
    const position = d3.scaleLinear([0, d3.max(cells, (cell) => cell.mean) || 1], [0, 1]).nice();
    const marginLeft = d3.max(ys, (label) => textWidth(shorten(label, 22))) + 34;
    const { x, marginBottom } = levelAxis(xs, across.key, width - marginLeft - 22);
    const isRoomy = (width - marginLeft - 22) / xs.length > 40 && ys.length <= 16;
    const title = (cell) => `${xs[cell.x]}, ${ys[cell.y]}: ${count(cell.mean)} over ${plural(cell.members, "member")}`;
    const svg = chart({
      title: `${OUTCOMES[outcome]}, mean`, width, height: Math.max(240, 14 * ys.length) + marginBottom, headroom: 34, marginLeft, marginBottom,
      x: { ...x, padding: 0.03, tickSize: 0 },
      y: { ...axisTitle(up.key), domain: d3.range(ys.length).reverse(), tickFormat: (at) => shorten(ys[at], 22), padding: 0.03, tickSize: 0 },
      color: { type: "identity" },
      marks: [
        Plot.cell(cells, { x: "x", y: "y", fill: (cell) => heat(position(cell.mean)), title }),
        Plot.text(isRoomy ? cells : [], { x: "x", y: "y", text: (cell) => compact(Math.round(cell.mean)), fontSize: 11, pointerEvents: "none",
          fill: (cell) => (position(cell.mean) > 0.42 ? "white" : "black") }),
      ],
    });
    const bar = d3.select(svg).append("g").attr("transform", `translate(${marginLeft},28)`);
    addColourBar(bar, { position, interpolate: heat, ticks: position.ticks(5), format: compact }, Math.min(260, width - marginLeft - 26));
    return svg;
  };
  const caption = (what) => () => {
    const { x, y, cells } = menu.value;
    const gaps = cells.some(([members]) => members === 0) ? " White cells have no members." : "";
    return `${what}, averaged over the members in each cell.${binNote(keys[x], keys[y])}${gaps}`;
  };
  const maps = [
    figure({ id: "peak-heat", draw: draw("peak_infected", 1), caption: caption("The most people infected on one day") }),
    figure({ id: "size-heat", draw: draw("total_infections", 2), caption: caption("The final size") }),
  ];
  const note = keys.length > 8 && html("span", {}, "Only the first eight keys are paired.");
  return section("Peak and final size", controls(menu, note), columns(maps));
}

function profileFigures({ members: { keys, outcomes } }) {
  const menu = choice("Key", keys.map((key) => [key, shortKey(key.key)]), () => charts.forEach((chart) => chart.redraw()));
  const draw = (outcome) => (width) => {
    const at = outcomes.indexOf(outcome);
    const levels = menu.value.tallies.map(({ members, sum, least, most }, x) => ({ x, mean: sum[at] / members, least: least[at], most: most[at] }));
    const { x, marginBottom } = levelAxis(levelsOf(menu.value), menu.value.key, width - 70);
    return chart({
      title: OUTCOMES[outcome], width, height: 190 + marginBottom, marginBottom, x: { ...x, type: "point" },
      y: amountAxis({ most: d3.max(levels, (level) => level.most) }),
      marks: [
        Plot.frame({ anchor: "bottom" }),
        Plot.ruleX(levels, { x: "x", y1: "least", y2: "most", stroke: BLUE, strokeOpacity: 0.4, strokeWidth: 3 }),
        Plot.dot(levels, { x: "x", y: "mean", fill: BLUE, r: 4, title: (level) => count(level.mean) }),
      ],
    });
  };
  const caption = () => `Dots are means over members. Bars reach from the least to the most.${binNote(menu.value)}`;
  const charts = [figure({ id: "peak-profile", draw: draw("peak_infected"), caption }), figure({ id: "size-profile", draw: draw("total_infections"), caption })];
  return section("One key at a time", controls(menu), columns(charts));
}

function histogramFigure({ members: { all, outcomes, histograms } }, outcome) {
  const at = outcomes.indexOf(outcome);
  const [least, counts] = [all.least[at], histograms[at]];
  const step = (all.most[at] - least) / counts.length || Math.max(least / 100, 1);
  const y = amountAxis({ most: d3.max(counts) });
  const draw = (width) => chart({
    title: "Members", width, height: 200,
    x: { ...axisTitle(OUTCOMES[outcome]), tickFormat: compact, ticks: width / 90, nice: true },
    y: { ...y, ticks: d3.ticks(0, y.domain[1], 5).filter(Number.isInteger) },
    marks: [
      Plot.rectY(counts, { x1: (_, bin) => least + bin * step, x2: (_, bin) => least + (bin + 1) * step, y: counts, fill: BLUE, insetRight: 0.5 }),
      Plot.frame({ anchor: "bottom" }),
    ],
  });
  return figure({ id: `${outcome}-histogram`, draw, caption: `${OUTCOMES[outcome]} in each of the ${plural(all.members, "member")}.` });
}

function sensitivityFigure({ summary: { sensitivity } }) {
  const outcomes = [...d3.union(sensitivity.map((row) => row.outcome))];
  const menu = choice("Outcome", outcomes.map((name) => [name, OUTCOMES[name] ?? name]), () => element.redraw());
  const kinds = [{ field: "first_order", label: "First order", colour: ORANGE }, { field: "total", label: "Total", colour: BLUE }];
  const draw = (width) => {
    const rows = d3.sort(sensitivity.filter((row) => row.outcome === menu.value), (row) => -row.total);
    const name = (at) => shorten(shortKey(rows[at].key), width < 500 ? 21 : 40);
    const marks = kinds.flatMap(({ field, label, colour }, side) => {
      const y = (_, at) => at + 0.33 + 0.34 * side;
      const end = (index) => (row) => row[`${field}_interval`]?.[index];
      return [
        Plot.ruleY(rows, { y, x1: 0, x2: field, stroke: colour, strokeWidth: 13, ariaLabel: () => label, title: (row) => figures(row[field]) }),
        Plot.ruleY(rows, { y, x1: end(0), x2: end(1), stroke: INK }),
      ];
    });
    const ends = rows.flatMap((row) => kinds.flatMap(({ field }) => [row[field], ...(row[`${field}_interval`] ?? [])]));
    return chart({
      title: `Sensitivity: ${(OUTCOMES[menu.value] ?? menu.value).toLowerCase()}`, width, height: 42 * rows.length + 44,
      legend: kinds.map((kind) => ({ ...kind, symbol: "box" })), marginLeft: d3.max(rows, (_, at) => textWidth(name(at))) + 12,
      x: { ...axisTitle("Share of the variance"), domain: d3.extent([0, 1, ...ends]), grid: true, ticks: width / 110 },
      y: { label: null, domain: [rows.length, 0], ticks: rows.map((_, at) => at + 0.5), tickFormat: (at) => name(at - 0.5), tickSize: 0 },
      marks: [marks, Plot.ruleX([0])],
    });
  };
  const caption = "Sobol indices. First order is what a key explains alone; total adds its interactions with the others. Thin lines, where the design gives them, are 95% intervals.";
  const element = figure({ id: "sensitivity", above: controls(menu), caption, draw });
  return section("Sensitivity", element);
}
