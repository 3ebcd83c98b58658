// The report of one run.

// Each column of timeseries.csv, and `infected`.
function seriesOf({ series }) {
  const infected = series.diagnosed ?? series.latent.map((latent, day) => latent + series.infectious[day]);
  return { infected, ...series };
}

function runHeadline({ summary, start }) {
  const { model, population, peak_infected, peak_day, total_infections, dead } = summary;
  const share = (people) =>
    people > population + 0.5 ? `${figures(people / population)} for each person` : `${percent(people / population)} of the population`;
  return headline(
    ["Population", count(population)],
    [model === "regional" ? "Peak diagnosed" : "Peak infected", count(peak_infected), share(peak_infected)],
    ["Day of the peak", count(peak_day), start && dateOf(peak_day, start)],
    ["Total infections", count(total_infections), share(total_infections)],
    ["Dead", count(dead), dead > 0 && share(dead)],
  );
}

function runWarnings({ complete, last_day, days, warnings: printed }) {
  return warnings([!complete && `This run stopped after day ${last_day} of ${days}. Every figure covers only those days.`, ...printed]);
}

// The three time charts. `cursor` gives the day that the map shows.
function runFigures(run, cursor) {
  const { summary, start } = run;
  const series = seriesOf(run);
  const line = (name) => ({ days: series.day, values: series[name], ...styleOf(name) });
  const shared = { lastDay: summary.last_day, start, periods: summary.interventions };
  const marked = () => Plot.ruleX(cursor(), { stroke: GREY, strokeDasharray: "2 3" });
  const isRegional = summary.model === "regional";
  const states = isRegional ? ["susceptible", "diagnosed", "carriers"] : ["susceptible", "infected"];
  const lines = [...states, "recovered", "vaccinated", "dead"].filter((name) => series[name]?.some(Boolean)).map(line);
  const scale = choice("Axis", SCALES, () => curves.redraw());
  const curves = figure({
    id: "curves",
    above: controls(scale),
    caption: () => [
      isRegional ? "Carriers are infected but never diagnosed." : "Infected is latent plus infectious.",
      summary.interventions.length > 0 && "Interventions are in force on the shaded days.",
      cursor().length > 0 && "The dotted line marks the map's day.",
    ].filter(Boolean).join(" "),
    draw: (width) => {
      const y = amountAxis({ most: summary.population, isLog: scale.value });
      return timeChart({ title: "People in each state", lines, legend: lines, y, width, height: 335, lanes: true, under: marked(), ...shared });
    },
  });
  const single = (id, title, caption, only, { least = 0, under = [], format } = {}) => {
    const y = amountAxis({ most: Math.max(least, d3.max(only.values) ?? 0) });
    const draw = (width) => timeChart({ title, lines: [only], y, width, height: 240, under: [marked(), under], format, ...shared });
    return figure({ id, caption, draw });
  };
  const diagnoses = () => d3.pairs([0, ...series.cumulative_diagnosed], (before, now) => now - before);
  const daily = isRegional
    ? single("incidence", "New diagnoses each day", "The daily rise in cumulative diagnosed cases.", { ...line("cumulative_diagnosed"), label: "New diagnoses", values: diagnoses() })
    : single("incidence", "New infections each day", "Scheduled infections are included.", line("new_infections"));
  const ratio = series.infection_ratio?.some((value) => value !== null) && single(
    "ratio", "Infection ratio",
    "The mean number infected by each person who was infected on that day. The epidemic shrinks below 1. Days whose cases are still infected at the end have none.",
    line("infection_ratio"), { least: 1.2, under: Plot.ruleY([1]), format: figures });
  return [curves, ratio, daily].filter(Boolean);
}

function interventionSection({ summary, start }) {
  const day = (day) => (day === null ? "Still in force" : dayName(day, start));
  const rows = summary.interventions.map(({ name, began, ended }) => [name, day(began), day(ended)]);
  return rows.length > 0 && section("Interventions", table("Interventions", ["Name", "First day", "First day without it"], rows, 3));
}

function runPage(results) {
  const { name, model, days, branch } = results.summary;
  const regions = results.regions && layer(results.regions, results.regions.table.length);
  const run = { ...results, regions, start: results.settings.start_date };
  const views = viewsOf(run, regions);
  let cursor = [];
  const charts = runFigures(run, () => cursor);
  const onDay = (day) => {
    cursor = [day];
    charts.forEach((chart) => chart.redraw());
  };
  const overview = () => pngFile(sheet([[map.svg()], charts.slice(0, 2).map((chart) => chart.svg())]), 2);
  const map = views.length > 0 && mapFigure(run, views, onDay, [saveButton("PNG with curves", "overview.png", overview)]);
  const stack = (figures) => html("div", {}, figures);
  return [
    heading(name, MODELS[model], plural(days, "day"), run.start && `from ${dateOf(0, run.start)}`,
      model !== "regional" && `seed ${run.settings.seed}`, branch && `branched on day ${branch.day} from ${branch.checkpoint}`),
    runHeadline(run),
    runWarnings(run.summary),
    map ? columns(map, stack(charts)) : [charts[0], columns(charts.slice(1))],
    interventionSection(run),
    regions && regionSection(regions, model),
    recordSection(results),
  ];
}
