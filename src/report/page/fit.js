// The report of a fit.

function matchFigure({ curves, summary, settings }, match, scale) {
  const rows = curves.filter((row) => row.series === match.series);
  const days = rows.map((row) => row.day);
  const model = { days, values: rows.map((row) => row.model), label: "Model", colour: VERMILION };
  const observed = { days, values: rows.map((row) => row.observed), label: "Observed" };
  const groups = [[true, "Observed", "dot"], [false, "Observed, not fitted", "ring"]]
    .map(([fitted, label, symbol]) => ({ label, symbol, colour: BLUE, rows: rows.filter((row) => row.observed !== null && row.fitted === fitted) }))
    .filter((group) => group.rows.length > 0);
  const draw = (width) => {
    const y = amountAxis({ most: d3.max([...model.values, ...observed.values]), isLog: scale.value });
    const dots = groups.map(({ rows, symbol, label }) => Plot.dot(rows.filter((row) => row.observed >= y.domain[0]), {
      x: "day", y: "observed", r: 2, strokeWidth: 0.8, stroke: BLUE, fill: symbol === "dot" ? BLUE : "none", ariaLabel: () => label,
    }));
    return timeChart({
      title: styleOf(match.series).label, width, height: 280, y, lines: [model], tips: [model, observed], legend: [model, ...groups],
      under: dots, lastDay: summary.days, start: settings.start_date,
    });
  };
  const caption = `The best values against the column “${match.column}”: a log error of ${figures(match.error)} over ${plural(match.observations, "observation")}.`;
  return figure({ id: `fit-${match.series}`, caption, draw });
}

function parameterTable({ parameters }) {
  const row = ({ key, unit, value, from, to, log, low, high, pinned, bound }) => {
    const span = (least, most) => withUnit(`${figures(least)} to ${figures(most)}`, unit);
    return [key, withUnit(figures(value, 4), unit), span(low, high), span(from, to) + (log ? ", by ratio" : ""),
      capital(pinned) + (bound ? `, on the ${bound} bound` : "")];
  };
  return table("Parameters", ["Key", "Best", "About as good", "Searched", "Pinned down"], parameters.map(row), 5);
}

function searchFigure({ fit, search }, { key, unit, value, from, to, log }) {
  const tried = d3.zip(search[key], search.error).filter(([, error]) => error !== null);
  const most = Math.max(d3.quantile(tried, 0.9, ([, error]) => error) ?? 0, 2 * fit.tolerance) || 1;
  const ticks = (width) => {
    const all = log ? logTicks(from, to) : d3.ticks(from, to, width / 90);
    return all.filter((_, index) => index % Math.ceil((all.length * 55) / width) === 0);
  };
  const draw = (width) => chart({
    title: "Log error of each point tried", width, height: 210,
    x: { ...axisTitle(unit ? `${key} (${unit})` : key), type: log ? "log" : "linear", domain: [from, to], ticks: ticks(width), tickFormat: (tick) => figures(tick) },
    y: amountAxis({ most }),
    marks: [
      Plot.frame({ anchor: "bottom" }),
      Plot.dot(tried.filter(([, error]) => error <= most), { r: 1.8, fill: BLUE, fillOpacity: 0.4 }),
      Plot.ruleY([fit.tolerance], { strokeDasharray: "4 3" }),
      Plot.dot([[value, fit.error]], { r: 5, symbol: "diamond", fill: VERMILION, stroke: "white" }),
    ],
  });
  const caption = "The diamond is the best point. Those under the dashed line are about as good. The worst points lie above the chart.";
  return figure({ id: `search-${key}`, caption, draw });
}

function fitPage(results) {
  const { summary, fit } = results;
  const scale = choice("Axis", SCALES.toReversed(), () => matches.forEach((match) => match.redraw()));
  const matches = fit.series.map((match) => matchFigure(results, match, scale));
  return [
    heading(summary.name, "fit", MODELS[summary.model], plural(summary.days, "day")),
    headline(
      ["Log error", figures(fit.error), "of the best values"],
      ["Observations", count(d3.sum(fit.series, (match) => match.observations)), `in ${fit.series.length} series`],
      ["Keys fitted", count(fit.parameters.length)],
      ["Points tried", count(fit.evaluations), fit.failed_evaluations > 0 ? `${count(fit.failed_evaluations)} failed` : `${plural(fit.replicates, "run")} each`],
    ),
    warnings(fit.warnings),
    section("Model against observed", controls(scale), columns(matches)),
    section("Parameters", parameterTable(fit), columns(fit.parameters.map((parameter) => searchFigure(results, parameter)))),
    recordSection(results),
  ];
}
