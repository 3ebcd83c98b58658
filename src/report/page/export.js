// Saving figures. Each is one SVG element that holds its own title, legend and fonts.

const FONT = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif";
const EXPORT_MARGIN = 12;

const sizeOf = (svg) => ["width", "height"].map((name) => Number(svg.getAttribute(name)));

function blankSvg(width, height) {
  const svg = d3.create("svg").attr("width", width).attr("height", height);
  return svg.attr("viewBox", [0, 0, width, height]).attr("font-family", FONT).attr("font-size", 12);
}

function addText(parent, text, x, y) {
  return parent.append("text").attr("x", x).attr("y", y).attr("fill", INK).text(text);
}

const addTitle = (parent, text) => addText(parent, text, 0, 14).attr("font-size", 14).attr("font-weight", 600);

const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, font = "12px") {
  ruler.font = `${font} ${FONT}`;
  return ruler.measureText(text).width;
}

// As much of `text` as fits.
function fitted(text, width, font) {
  return shorten(text, Math.floor(([...text].length * width) / textWidth(text, font)));
}

// Copies of figures on white: a list of columns, each a list of figures.
function sheet(figureColumns) {
  const widths = figureColumns.map((column) => d3.max(column, (svg) => sizeOf(svg)[0]) + 2 * EXPORT_MARGIN);
  const heights = figureColumns.map((column) => d3.sum(column, (svg) => sizeOf(svg)[1] + EXPORT_MARGIN));
  const page = blankSvg(d3.sum(widths), d3.max(heights) + EXPORT_MARGIN);
  page.append("rect").attr("width", "100%").attr("height", "100%").attr("fill", "white");
  figureColumns.forEach((column, index) => {
    let y = EXPORT_MARGIN;
    for (const svg of column) {
      const x = d3.sum(widths.slice(0, index)) + EXPORT_MARGIN;
      page.append("g").attr("transform", `translate(${x},${y})`).append(() => svg.cloneNode(true));
      y += sizeOf(svg)[1] + EXPORT_MARGIN;
    }
  });
  page.selectAll("[aria-label=tip], .screen-only").remove();
  return page.node();
}

function svgFile(svg) {
  // XML has no spelling for most control characters, which a name may hold.
  const text = new XMLSerializer().serializeToString(svg).replace(/[\0-\x08\v\f\x0e-\x1f]/g, "");
  return new Blob([text], { type: "image/svg+xml" });
}

async function rasterise(svg, zoom) {
  const image = html("img", { src: URL.createObjectURL(svgFile(svg)) });
  await image.decode();
  const [width, height] = sizeOf(svg).map((length) => Math.round(length * zoom));
  const canvas = html("canvas", { width, height });
  canvas.getContext("2d").drawImage(image, 0, 0, width, height);
  URL.revokeObjectURL(image.src);
  return canvas;
}

async function pngFile(svg, zoom = 3) {
  const canvas = await rasterise(svg, zoom);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

// `draw` gives the SVG of each of `frames`.
async function gifFile(frames, draw) {
  const gif = gifenc.GIFEncoder();
  let palette;
  for (const frame of frames) {
    const canvas = await rasterise(sheet([[draw(frame)]]), 1.5);
    const { width, height, data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    // The legend holds every colour, so the first frame's palette serves all, and nothing flickers.
    palette ??= gifenc.quantize(data, 256);
    const delay = frame === frames.at(-1) ? 1500 : frameMilliseconds(frames.length);
    gif.writeFrame(gifenc.applyPalette(data, palette), width, height, { palette, delay });
  }
  gif.finish();
  return new Blob([gif.bytes()], { type: "image/gif" });
}

const frameMilliseconds = (frames) => Math.min(400, 8000 / frames);

function saveButton(label, name, makeFile) {
  return button(label, async ({ currentTarget }) => {
    currentTarget.disabled = true;
    try {
      const href = URL.createObjectURL(await makeFile());
      html("a", { href, download: name }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    } finally {
      currentTarget.disabled = false;
    }
  });
}

// A numbered figure. `draw` takes a width and gives an SVG, each time that `redraw` is called.
// The caption is text, or a function that gives it.
function figure({ id, caption, draw, above, below, saves = [] }) {
  const [frame, words] = [html("div", { className: "frame" }), html("span")];
  const page = () => sheet([[frame.firstChild]]);
  const save = html("span", { className: "save" },
    saveButton("SVG", `${id}.svg`, () => svgFile(page())),
    saveButton("PNG", `${id}.png`, () => pngFile(page())),
    saves);
  const element = html("figure", { id }, above, frame, below, html("figcaption", {}, words, " ", save));
  element.redraw = () => {
    words.textContent = typeof caption === "function" ? caption() : caption;
    frame.replaceChildren(draw(Math.max(frame.clientWidth, 240)));
  };
  element.svg = () => frame.firstChild;
  return element;
}
