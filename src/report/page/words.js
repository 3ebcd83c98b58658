// How numbers, days and series are spelled and coloured.

// Okabe and Ito's palette, without its yellow, which is too pale for a line.
const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222"];
const [BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK] = PALETTE;
const [INK, GREY] = ["#1c1c1c", "#666666"];
const DASHES = [undefined, "7 3", "2 3", "9 3 2 3"];

// Lines that share a figure differ in dashes too, for print and for readers who see no colour.
const SERIES = {
  infected: { label: "Infected", colour: VERMILION },
  diagnosed: { label: "Diagnosed", colour: VERMILION },
  susceptible: { label: "Susceptible", colour: BLUE, dash: DASHES[1] },
  latent: { label: "Latent", colour: ORANGE },
  infectious: { label: "Infectious", colour: VERMILION },
  carriers: { label: "Carriers", colour: PURPLE, dash: DASHES[2] },
  recovered: { label: "Recovered", colour: GREEN, dash: DASHES[3] },
  vaccinated: { label: "Vaccinated", colour: SKY, dash: DASHES[2] },
  dead: { label: "Dead", colour: BLACK },
  new_infections: { label: "New infections", colour: PURPLE },
  cumulative_diagnosed: { label: "Cumulative diagnosed", colour: PURPLE },
  infection_ratio: { label: "Infection ratio", colour: BLUE },
};
const styleOf = (name) => SERIES[name] ?? { label: name, colour: BLUE };

const OUTCOMES = {
  peak_infected: "Peak infected",
  total_infections: "Total infections",
  peak_day: "Day of the peak",
  dead: "Dead",
};
const MODELS = { agents: "agent model", lattice: "lattice model", regional: "regional model" };

const count = d3.format(",.0f");
const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const percent = (share) => d3.format(share > 0 && share < 0.001 ? ".1~p" : ".1%")(share);
const percentTick = d3.format(".3~p");
const withUnit = (text, unit) => (unit ? `${text} ${unit}` : text);

function figures(number, digits = 3) {
  return d3.format(number && Math.abs(number) < 0.001 ? `.${digits - 1}~e` : `,.${digits}~r`)(number);
}

// For axes: 800, 45k, 3.5M.
function compact(number) {
  return Math.abs(number) < 1000 ? figures(number) : d3.format(".3~s")(number).replace("G", "B");
}

// Round numbers for a logarithmic axis.
function logTicks(least, most) {
  if (most / least < 8) return d3.ticks(least, most, 4);
  const digits = most / least > 1000 ? [1] : [1, 2, 5];
  const ticks = d3.cross(d3.range(-20, 13), digits, (power, digit) => Number(`${digit}e${power}`));
  return ticks.filter((tick) => least <= tick && tick <= most);
}

function seconds(time) {
  if (time < 120) return `${figures(time, 2)} s`;
  return time < 7200 ? `${count(time / 60)} min` : `${figures(time / 3600, 2)} h`;
}

function bytes(size) {
  return size < 2 ** 30 ? `${count(size / 2 ** 20)} MiB` : `${figures(size / 2 ** 30)} GiB`;
}

function dateOf(day, start, pattern = "%-d %b %Y") {
  return d3.utcFormat(pattern)(d3.utcDay.offset(new Date(start), day));
}

const dayName = (day, start) => `Day ${day}${start ? `, ${dateOf(day, start)}` : ""}`;

function shorten(text, length) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : text;
}
