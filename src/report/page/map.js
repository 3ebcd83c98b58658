// The map of a run, with its slider. It is drawn in the map's own coordinates, with y negated.

const MAP_TOP = 44;
const MAP_BOTTOM = 48;
const MOST_GIF_FRAMES = 50;

// Left, top, right and bottom of the places where anyone lives.
function inhabitedBounds(layer, shapes) {
  const { isGrid, isInhabited, width, block_size } = layer;
  const [{ west, north }, step] = isGrid ? [layer, block_size] : [shapes, shapes.step];
  const block = (place) => [place % width, Math.floor(place / width)];
  const boxOf = (place) => (isGrid ? [...block(place), ...block(place).map((at) => at + 1)] : shapes.boxes[place]);
  const boxes = d3.range(layer.places).filter((place) => isInhabited[place]).map(boxOf).filter(Boolean);
  const side = (extreme, index) => (extreme(boxes, (box) => box[index]) ?? 0) * step;
  return [west + side(d3.min, 0), side(d3.min, 1) - north, west + side(d3.max, 2), side(d3.max, 3) - north];
}

// Fits `bounds` into a figure of `width`.
function mapLayout([left, top, right, bottom], width, padding) {
  const [across, down] = [right - left, bottom - top].map((length) => Math.max(length, 1e-9));
  const zoom = Math.min((width - 2 * padding) / across, (Math.min(1.15 * width, 580) - 2 * padding) / down);
  const height = Math.ceil(down * zoom + 2 * padding);
  const x = (east) => (east - (left + right) / 2) * zoom + width / 2;
  return { width, height, zoom, x, y: (north) => (-north - top) * zoom + padding };
}

function describePlace({ people, infected }, frame, place) {
  const [ill, all] = [infected[frame][place], people[frame][place]];
  return `${count(ill)} infected of ${count(all)}${all ? ` (${percent(ill / all)})` : ""}`;
}

function addBlocks(parent, view, frame, layout, say) {
  const { width, height, west, north, block_size, isInhabited } = view.layer;
  const pixels = new ImageData(width, height);
  isInhabited.forEach((isLand, place) => {
    const { r, g, b } = view.colour(frame, place);
    if (isLand) pixels.data.set([r, g, b, 255], 4 * place);
  });
  const canvas = html("canvas", { width, height });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  const [left, top, side] = [layout.x(west), layout.y(north), block_size * layout.zoom];
  const image = parent.append("image").attr("href", canvas.toDataURL()).attr("x", left).attr("y", top);
  image.attr("width", width * side).attr("height", height * side).style("image-rendering", "pixelated");
  image.on("pointermove", (event) => {
    const [x, y] = d3.pointer(event);
    const place = Math.floor((y - top) / side) * width + Math.floor((x - left) / side);
    say(isInhabited[place] ? `This block: ${describePlace(view.layer, frame, place)}` : "");
  });
}

// Shaded regions, or over a grid only their borders.
function addRegions(parent, view, frame, layout, say, { shapes, regions }) {
  const [left, top, zoom] = [layout.x(shapes.west), layout.y(shapes.north), shapes.step * layout.zoom];
  const group = parent.append("g").attr("transform", `translate(${left},${top}) scale(${zoom})`);
  const [polygons, points] = [true, false].map((hasPath) =>
    d3.range(shapes.paths.length).filter((place) => Boolean(shapes.paths[place]) === hasPath));
  const thickness = (polygons.length > 1000 ? 0.1 : 0.4) / zoom;
  group.attr("stroke", INK).attr("stroke-opacity", 0.4).attr("stroke-width", thickness).attr("stroke-linejoin", "round");
  if (view.layer.isGrid) {
    const borders = polygons.filter((place) => regions.isInhabited[place]).map((place) => shapes.paths[place]);
    group.append("path").attr("d", borders.join("")).attr("fill", "none").attr("pointer-events", "none");
    return;
  }
  const people = (place) => regions.table[place].population;
  const radius = d3.scaleSqrt([0, d3.max(points, people)], [1.2, Math.min(18, 160 / Math.sqrt(points.length))]);
  const [x, y] = [0, 1].map((axis) => (place) => shapes.boxes[place][axis]);
  group.selectAll().data(polygons).join("path").attr("d", (place) => shapes.paths[place]).attr("fill-rule", "evenodd");
  const circles = group.selectAll().data(d3.sort(points, (place) => -people(place))).join("circle");
  circles.attr("cx", x).attr("cy", y).attr("r", (place) => radius(people(place)) / zoom);
  group.selectChildren().attr("fill", (place) => view.colour(frame, place).formatHex())
    .on("pointermove", (_, place) => say(`${regions.table[place].name}: ${describePlace(regions, frame, place)}`));
  for (const place of points.length <= 15 ? points : []) {
    const below = top + y(place) * zoom + radius(people(place)) + 12;
    addText(parent, shorten(regions.table[place].name, 14), left + x(place) * zoom, below).attr("text-anchor", "middle");
  }
}

// A bar of a round length, which ends at the origin of `parent`.
function addScaleBar(parent, layout, metresPerUnit) {
  const longest = (layout.width / 4.5 / layout.zoom) * (metresPerUnit ?? 1);
  const power = 10 ** Math.floor(Math.log10(longest));
  const length = power * [5, 2, 1].find((digit) => digit * power <= longest);
  const pixels = (length / (metresPerUnit ?? 1)) * layout.zoom;
  const metric = length >= 1000 ? `${figures(length / 1000)} km` : `${figures(length)} m`;
  parent.append("path").attr("d", `M${-pixels} 4v6h${pixels}v-6`).attr("fill", "none").attr("stroke", INK);
  const label = addText(parent, metresPerUnit ? metric : `${figures(length)} cells`, -pixels / 2, 26);
  label.attr("class", "scale").attr("text-anchor", "middle").attr("font-size", 11);
}

function drawMap(run, view, frame, width, say = () => {}) {
  const { frames, shapes, regions, start } = run;
  const hasPoints = !view.layer.isGrid && shapes.paths.includes("");
  const layout = mapLayout(run.bounds, width, hasPoints ? 44 : 2);
  const svg = blankSvg(width, MAP_TOP + layout.height + MAP_BOTTOM).attr("role", "img").attr("aria-label", view.title);
  addTitle(svg, view.title);
  addText(svg, dayName(view.layer.days[frame], start), 0, 33).attr("class", "day");
  // A nested SVG clips what lies beyond the inhabited part.
  const land = svg.append("svg").attr("y", MAP_TOP).attr("width", width).attr("height", layout.height);
  land.on("pointerleave", () => say(""));
  if (view.layer.isGrid) addBlocks(land, view, frame, layout, say);
  if (regions && shapes) addRegions(land, view, frame, layout, say, run);
  const footer = (x) => svg.append("g").attr("transform", `translate(${x},${MAP_TOP + layout.height + 18})`);
  const none = footer(0);
  none.append("rect").attr("x", 3).attr("width", 22).attr("height", 10).attr("fill", QUIET_LAND);
  addText(none, "none", 14, 26).attr("text-anchor", "middle").attr("font-size", 11);
  addColourBar(footer(46), view, Math.min(260, width * 0.72 - 62));
  const metresPerUnit = frames ? frames.block_metres && frames.block_metres / frames.block_size : shapes.metres_per_unit;
  if (frames || metresPerUnit) addScaleBar(footer(width - 4), layout, metresPerUnit);
  return svg.node();
}

function mapCaption({ layer, position }, shapes) {
  const scale = position.base ? "logarithmic" : "square-root";
  const colours = `Colours follow a ${scale} scale, the same on every day.`;
  if (!layer.isGrid) {
    return `Regions by prevalence. ${shapes.paths.includes("") ? "Larger circles hold more people. " : ""}${colours}`;
  }
  const side = layer.block_metres ? `${figures(layer.block_metres / 1000)} km` : plural(layer.block_size, "cell");
  return `People are counted in square blocks of ${side}; white ones are empty. ${colours}`;
}

// `onDay` hears of each day that is shown, and `saves` are more buttons.
function mapFigure(run, views, onDay, saves) {
  run.bounds = inhabitedBounds(views[0].layer, run.shapes);
  let [day, timer] = [run.summary.peak_day, null];
  const menu = choice("Show", views.map((view) => [view, view.label]), () => element.redraw());
  const days = () => menu.value.layer.days;
  const show = (frame) => {
    day = days()[frame];
    element.redraw();
  };
  const slider = html("input", { type: "range", min: 0, ariaLabel: "Day", oninput: () => show(slider.valueAsNumber) });
  const pause = () => {
    timer = clearInterval(timer);
    play.textContent = "Play";
  };
  const play = button("Play", () => {
    if (timer) return pause();
    const isLast = () => slider.valueAsNumber === days().length - 1;
    const step = () => (isLast() ? pause() : show(slider.valueAsNumber + 1));
    if (isLast() || day === run.summary.peak_day) show(0);
    timer = setInterval(step, frameMilliseconds(days().length));
    play.textContent = "Pause";
  });
  const pointed = html("p", { className: "pointed" });
  const draw = (width) => {
    const frame = d3.bisectCenter(days(), day);
    Object.assign(slider, { max: days().length - 1, value: frame, ariaValueText: dayName(days()[frame], run.start) });
    onDay(days()[frame]);
    return drawMap(run, menu.value, frame, width, (words) => (pointed.textContent = words));
  };
  const animation = () => {
    const [view, stride] = [menu.value, Math.ceil(days().length / MOST_GIF_FRAMES)];
    return gifFile(d3.range(0, days().length, stride), (frame) => drawMap(run, view, frame, 480));
  };
  const element = figure({
    id: "map",
    caption: () => mapCaption(menu.value, run.shapes),
    draw,
    above: controls(play, slider, menu),
    below: pointed,
    saves: [saveButton("GIF", "map.gif", animation), ...saves],
  });
  return element;
}
