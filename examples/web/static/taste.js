// What the answers show about each column: its share, a liking in words, and a plot of its curve.
import { html, svg } from "./dom.js";

const MOST_COLUMNS = 12;
const MOST_LEVELS = 8;
const [WIDTH, HEIGHT, MARGIN] = [240, 80, 6];

const worths = (curve) => curve.map(([, worth]) => worth);
const lowest = (curve) => Math.min(...worths(curve));

function line({ name, liking, curve }, scale) {
  const x = (at) => MARGIN + (WIDTH - 2 * MARGIN) * at / (curve.length - 1);
  const y = (worth) => HEIGHT - MARGIN - (HEIGHT - 2 * MARGIN) * (worth - lowest(curve)) / scale;
  const points = curve.map(([, worth], at) => `${x(at)},${y(worth)}`).join(" ");
  const plot = svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${name}: ${liking}` },
    svg("polygon", { points: `${x(0)},${HEIGHT} ${points} ${x(curve.length - 1)},${HEIGHT}` }),
    svg("polyline", { points }),
    ...curve.map(([value, worth], at) => svg("circle", { cx: x(at), cy: y(worth), r: 2.5 }, svg("title", {}, value))));
  const middle = curve.length % 2 ? [curve[(curve.length - 1) / 2]] : [];
  const ticks = [curve[0], ...middle, curve.at(-1)].map(([value]) => html("small", {}, value));
  return html("div", {}, plot, html("div", { class: "ticks" }, ...ticks));
}

function levels({ curve }, scale) {
  const best = curve.toSorted(([, one], [, other]) => other - one).slice(0, MOST_LEVELS);
  return html("div", {}, ...best.map(([value, worth]) => html("label", { class: "level" },
    html("small", {}, value), html("progress", { value: worth - lowest(curve), max: scale }))));
}

/** `likings` without a curve get a bar for their share. */
export function drawTaste(holder, likings) {
  // One scale for all plots, so that a column that matters little looks flat.
  const rises = likings.map(({ curve }) => curve?.length ? Math.max(...worths(curve)) - lowest(curve) : 0);
  const scale = Math.max(...rises) || 1;
  const panels = likings.slice(0, MOST_COLUMNS).map((column) => {
    const { name, share, liking, curve, ordered } = column;
    const plot = curve?.length > 1
      ? (ordered ? line : levels)(column, scale)
      : html("progress", { value: share, "aria-label": name });
    const caption = html("figcaption", {}, html("b", {}, name), html("span", {}, `${Math.round(100 * share)}%`));
    return html("figure", {}, caption, html("p", {}, liking), plot);
  });
  const nothing = html("p", {}, "Your answers do not yet show which columns matter.");
  holder.replaceChildren(...(panels.length ? panels : [nothing]));
}
