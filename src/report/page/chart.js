// Charts: Observable Plot, with the title, legend and interventions drawn into the same SVG.

const LINE_HEIGHT = 18;
const MOST_LANES = 6;

// A legend entry has a label, a colour, and a dash or a symbol: "box", "dot" or "ring".
function layOutLegend(entries, width) {
  let [x, row] = [0, 0];
  return entries.map((entry) => {
    const label = fitted(entry.label, width - 30);
    const length = textWidth(label) + 42;
    if (x > 0 && x + length - 14 > width) [x, row] = [0, row + 1];
    x += length;
    return { ...entry, label, x: x - length, y: 33 + row * LINE_HEIGHT };
  });
}

function addLegend(parent, entries) {
  for (const { label, colour, dash, symbol, opacity, x, y } of entries) {
    const entry = parent.append("g").attr("transform", `translate(${x},${y})`);
    if (symbol === "box") {
      entry.append("rect").attr("y", -5).attr("width", 22).attr("height", 10).attr("fill", colour).attr("opacity", opacity);
    } else if (symbol) {
      entry.append("circle").attr("cx", 16).attr("r", 3).attr("stroke", colour).attr("fill", symbol === "dot" ? colour : "none");
    } else {
      entry.append("line").attr("x2", 22).attr("stroke", colour).attr("stroke-width", 2).attr("stroke-dasharray", dash);
    }
    addText(entry, label, 27, 4);
  }
}

// `headroom` is left free between the legend and the plot. Other options are Plot's.
function chart({ title, legend = [], width, height = 230, headroom = 0, ...options }) {
  const entries = layOutLegend(legend, width);
  const marginTop = (entries.at(-1)?.y ?? 15) + 18 + headroom;
  const style = { fontFamily: FONT, fontSize: "12px", color: INK, overflow: "visible" };
  const margins = { marginTop, marginLeft: 48, marginRight: 22, marginBottom: 42 };
  const svg = Plot.plot({ width, height: height + marginTop, ariaLabel: title, style, ...margins, ...options });
  svg.setAttribute("role", "img");
  const top = d3.select(svg).append("g").attr("text-anchor", "start");
  addTitle(top, fitted(title, width, "600 14px"));
  addLegend(top, entries);
  return svg;
}

const axisTitle = (label) => ({ label, labelAnchor: "center", labelArrow: "none" });
const verticalAxis = (options) => ({ label: null, grid: true, nice: true, ticks: 5, tickSize: 0, ...options });

// The axis of a count or share, which is linear or logarithmic and reaches to `most`.
function amountAxis({ most, isLog = false, least = 1, tickFormat = compact }) {
  if (!isLog) return verticalAxis({ domain: [0, most > 0 ? most : 1], tickFormat });
  const [low, high] = [Math.floor(Math.log10(least)), Math.ceil(Math.log10(Math.max(most, least * 10)))];
  const ticks = d3.range(low, high + 1).map((power) => 10 ** power);
  return verticalAxis({ type: "log", domain: [ticks[0], ticks.at(-1)], ticks, tickFormat, nice: false });
}

const SCALES = [[false, "Linear"], [true, "Logarithmic"]];

// A line's `days` and `values` as a mark. What is missing, or lies below a logarithmic axis, is a gap.
function lineMark({ days, values, label, colour, dash, thickness = 1.8, opacity }, axis) {
  const y = values.map((value) => (axis.type === "log" && value < axis.domain[0] ? null : value));
  const stroke = { stroke: colour, strokeDasharray: dash, strokeWidth: thickness, strokeOpacity: opacity };
  return Plot.line(days, { x: days, y, ...stroke, ariaLabel: () => label });
}

function bandMark({ days, lows, highs, colour, opacity, label }, axis) {
  const [y1, y2] = [lows, highs].map((values) => values.map((value) => Math.max(value, axis.domain[0])));
  return Plot.areaY(days, { x: days, y1, y2, fill: colour, fillOpacity: opacity, ariaLabel: () => label });
}

// Shows, for the day under the pointer, each of `lines` that has a value then.
function readout(lines, start, format) {
  const byDay = lines.map(({ days, values }) => new Map(d3.zip(days, values)));
  const days = d3.sort(d3.union(...lines.map((line) => line.days)));
  const entry = (day) => (line, index) =>
    byDay[index].get(day) == null ? [] : `${line.label}: ${format(byDay[index].get(day))}`;
  const title = (day) => [dayName(day, start), ...lines.flatMap(entry(day))].join("\n");
  return [
    Plot.ruleX(days, Plot.pointerX({ x: days, stroke: GREY, className: "screen-only" })),
    Plot.tip(days, Plot.pointerX({ x: days, title, frameAnchor: "top", lineWidth: 30 })),
  ];
}

// Lines over days. `periods` are the interventions, as in summary.json; `lanes` names them.
function timeChart({ lines, y, lastDay, start, periods = [], lanes = false, under = [], over = [], format = count, tips = lines, ...options }) {
  const spans = periods.map(({ name, began, ended }) => ({ name, from: began, to: ended ?? lastDay }));
  const named = lanes ? [...d3.group(spans, (span) => span.name)].slice(0, MOST_LANES) : [];
  const tickFormat = (day) => (start ? `${day}\n${dateOf(day, start, lastDay > 500 ? "%b %Y" : "%-d %b")}` : count(day));
  const ticks = d3.ticks(0, lastDay, (options.width - 70) / (start ? 85 : 70)).filter(Number.isInteger);
  const svg = chart({
    ...options,
    headroom: named.length * LINE_HEIGHT,
    marginBottom: start ? 54 : 42,
    x: { ...axisTitle("Day"), domain: [0, Math.max(lastDay, 1)], ticks, tickFormat },
    y,
    marks: [
      Plot.rectX(spans, { x1: "from", x2: "to", fillOpacity: 0.07 / Math.sqrt(d3.group(spans, (span) => span.name).size || 1) }),
      Plot.frame({ anchor: "bottom" }),
      under,
      lines.map((line) => lineMark(line, y)),
      over,
      readout(tips, start, format),
    ],
  });
  named.forEach(([name, own], lane) => addLane(svg, name, own, lane));
  return svg;
}

// A bar over the days of an intervention, with its name on top.
function addLane(svg, name, spans, lane) {
  const [x, y] = [svg.scale("x"), svg.scale("y").range[1] - 4 - lane * LINE_HEIGHT];
  const group = d3.select(svg).append("g").attr("class", "intervention").attr("text-anchor", "start");
  for (const { from, to } of spans) {
    const length = Math.max(x.apply(to) - x.apply(from), 1.5);
    group.append("rect").attr("x", x.apply(from)).attr("y", y).attr("width", length).attr("height", 3).attr("fill", GREY);
  }
  const label = shorten(name, 36);
  addText(group, label, Math.min(x.apply(spans[0].from), x.range[1] - textWidth(label)), y - 3).attr("font-size", 11);
}

// A colour scale as a bar with ticks, at the origin of `parent`.
function addColourBar(parent, { position, interpolate, ticks, format }, width) {
  const steps = 64;
  for (const step of d3.range(steps)) {
    const cell = parent.append("rect").attr("x", (step * width) / steps).attr("width", width / steps + 0.5);
    cell.attr("height", 10).attr("fill", interpolate(step / (steps - 1)));
  }
  let free = -Infinity;
  for (const tick of ticks) {
    const [x, half] = [position(tick) * width, textWidth(format(tick)) / 2 + 2];
    if (x - half < free) continue;
    free = x + half;
    parent.append("line").attr("x1", x).attr("x2", x).attr("y1", 10).attr("y2", 14).attr("stroke", INK);
    addText(parent, format(tick), x, 26).attr("text-anchor", "middle").attr("font-size", 11);
  }
}
