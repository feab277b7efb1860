// Children are appended as nodes or as text, never parsed, so a cell cannot become markup.
export const $ = (selector) => document.querySelector(selector);
export const all = (selector) => [...document.querySelectorAll(selector)];
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.filter(Boolean));
  return node;
}

export const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const isBusy = () => $("main").ariaBusy === "true";

/** A button that ignores the second click of a double click, which would land on what nobody has read. */
export function button(attributes, onClick, ...children) {
  const node = html("button", attributes, ...children);
  node.addEventListener("click", (event) => event.detail <= 1 && !isBusy() && onClick());
  return node;
}
