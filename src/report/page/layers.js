// What a run's map can show. A view has days, a value for each place on each, and colours.

const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const [QUIET_LAND, EMPTY_LAND] = ["#dcdcd8", "#f4f4f2"];

// The reverse of packed.rs: a list of frames, each with a count for every place.
function unpack(text, places) {
  const [group, more, frames, digitOf] = [16, 32, [], new Uint8Array(128)];
  [...DIGITS].forEach((letter, digit) => (digitOf[letter.charCodeAt(0)] = digit));
  for (let at = 0; at < text.length; ) {
    const frame = frames.at(-1)?.slice() ?? new Uint32Array(places);
    for (let place = 0; place < places; place++) {
      if (text[at] === ".") {
        [at, place] = [at + 1, place + group - 1];
        continue;
      }
      let code = 0;
      for (let digit = more, weight = 1; digit >= more; weight *= more) {
        digit = digitOf[text.charCodeAt(at++)];
        code += (digit % more) * weight;
      }
      frame[place] += code % 2 ? -(code - 1) / 2 : code / 2;
    }
    frames.push(frame);
  }
  return frames;
}

// Blocks of a grid, or regions, with their counts on some days.
function layer(stored, places) {
  const [people, infected] = [unpack(stored.people, places), unpack(stored.infected, places)];
  const isInhabited = d3.range(places).map((place) => people.some((frame) => frame[place] > 0));
  return { ...stored, places, people, infected, isInhabited };
}

// Both ramps darken steadily, so they read in grey and with any colour vision.
const heat = (part) => d3.interpolateInferno(0.95 - 0.87 * part);
const cool = (part) => d3.interpolateYlGnBu(0.12 + 0.88 * part);

function largest({ days, places }, value) {
  return d3.max(days, (_, frame) => d3.max(d3.range(places), (place) => value(frame, place)));
}

function shareView(layer, label, title) {
  const value = (frame, place) => layer.infected[frame][place] / layer.people[frame][place] || 0;
  const position = d3.scaleSqrt([0, largest(layer, value) || 0.01], [0, 1]).nice();
  return { layer, label, title, value, position, interpolate: heat, ticks: position.ticks(10), format: percentTick };
}

function densityView(layer, counts, { label, noun, interpolate }) {
  const area = layer.block_metres ? (layer.block_metres / 1000) ** 2 : 1;
  const value = (frame, place) => counts[frame][place] / area;
  const [least, most] = [1 / area, Math.max(largest(layer, value), 10 / area)];
  const position = d3.scaleLog([least, most], [0, 1]);
  const title = `${noun} per ${layer.block_metres ? "km²" : "block"}`;
  return { layer, label, title, value, position, interpolate, ticks: logTicks(least, most), format: compact };
}

function viewsOf({ frames, shapes, summary }, regions) {
  const views = [];
  const noun = summary.model === "regional" ? "diagnosed" : "infected";
  if (frames) {
    const grid = { ...layer(frames, frames.width * frames.height), isGrid: true };
    views.push(
      densityView(grid, grid.infected, { label: "Density of infection", noun: "Infected", interpolate: heat }),
      shareView(grid, "Prevalence", "Share of people currently infected"),
      densityView(grid, grid.people, { label: "Population", noun: "People", interpolate: cool }),
    );
  }
  // One point is no map.
  if (regions && shapes && (shapes.paths.length > 1 || shapes.paths[0])) {
    views.push(shareView(regions, "Regions", `Share of people currently ${noun}`));
  }
  for (const view of views) {
    const ramp = d3.quantize(view.interpolate, 256).map((colour) => d3.rgb(colour));
    const [quiet, empty] = [d3.rgb(QUIET_LAND), d3.rgb(EMPTY_LAND)];
    view.colour = (frame, place) => {
      const value = view.value(frame, place);
      if (value > 0) return ramp[Math.round(255 * view.position(value))];
      return view.layer.isInhabited[place] ? quiet : empty;
    };
  }
  return views;
}
