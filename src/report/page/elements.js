// The page's building blocks. Text is only ever appended as text nodes, never parsed as HTML.

function html(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat().filter(Boolean));
  return element;
}

const section = (title, ...children) => html("section", {}, html("h2", {}, title), ...children);
const columns = (...children) => html("div", { className: "columns" }, ...children);
const controls = (...children) => html("div", { className: "controls" }, ...children);
const button = (label, onclick) => html("button", { type: "button", onclick }, label);

function heading(title, ...facts) {
  document.title = `${title} · epifront`;
  return html("header", {}, html("h1", {}, title), html("p", {}, capital(facts.filter(Boolean).join(" · "))));
}

// Each item is a label, a value and a remark.
function headline(...items) {
  const card = ([label, value, remark]) =>
    html("div", {}, html("dt", {}, label), html("dd", {}, html("b", {}, value), remark));
  return html("dl", { className: "headline" }, items.filter(Boolean).map(card));
}

function warnings(sentences) {
  const items = sentences.filter(Boolean).map((sentence) => html("li", {}, sentence));
  return items.length > 0 && html("ul", { className: "warnings" }, items);
}

// A menu of [value, label] options, which is hidden if there is nothing to choose.
function choice(name, options, onchange) {
  const select = html("select", { name, onchange }, options.map(([, label]) => html("option", {}, label)));
  const element = html("label", { hidden: options.length < 2 }, html("span", {}, name), select);
  return Object.defineProperty(element, "value", { get: () => options[select.selectedIndex]?.[0] });
}

// The first `texts` columns are words, and the rest are numbers.
function table(name, header, rows, texts = 1) {
  const line = (tag) => (cells) =>
    html("tr", {}, cells.map((cell, index) => html(tag, { className: index < texts ? "" : "number" }, cell)));
  const body = html("tbody", {}, rows.map(line("td")));
  const element = html("table", { ariaLabel: name }, html("thead", {}, line("th")(header)), body);
  return html("div", { className: "scroll" }, element);
}
