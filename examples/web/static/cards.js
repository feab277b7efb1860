// Rows as cards. The cards share the lines of one grid, so each attribute stays level across them.
import { html } from "./dom.js";

const TITLE_LENGTH = 80; // anything longer is a description
const FEW = 12; // up to this many lines keep their places from one question to the next

/** The positions of the column that names the rows, the scored columns, and the others. */
function arrange({ columns, scored, picture }, rows, differs) {
  const shown = [...columns.keys()].filter((at) => at !== picture || columns.length === 1);
  const labels = shown.filter((at) => !scored[at]);
  const wordy = labels.filter((at) => rows.every(({ cells }) => /^(?!https?:).*\p{L}/u.test(cells[at])));
  const isTelling = (at) => differs(at) && rows.every(({ cells }) => cells[at].length <= TITLE_LENGTH);
  const title = wordy.find((at) => /name|title/i.test(columns[at])) ?? wordy.find(isTelling);
  const values = shown.filter((at) => scored[at]);
  if (shown.length > FEW) values.sort((one, other) => differs(other) - differs(one));
  return { title, values, labels: labels.filter((at) => at !== title) };
}

function pictureOf(row, cell) {
  const frame = html("div", { class: "picture" }, "No picture");
  if (row.picture) {
    const image = html("img", { src: row.picture, alt: cell, loading: "lazy" });
    image.addEventListener("error", () => frame.replaceChildren("No picture"));
    frame.replaceChildren(image);
  }
  return frame;
}

/** Fill `holder` with a card for each of `rows`, topped by `heading(row, place)`. */
export function drawCards(holder, table, rows, heading) {
  const differs = (at) => rows.length === 1 || rows.some(({ cells }) => cells[at] !== rows[0].cells[at]);
  const { title, values, labels } = arrange(table, rows, differs);
  const cards = rows.map((row, place) => {
    const cell = (at, look) => {
      const doubt = row.doubts[at] !== row.cells[at] && row.doubts[at];
      const value = html("b", {}, row.cells[at]);
      return html("div", { class: `cell ${look}` },
        html("span", {}, table.columns[at]), value, doubt && html("small", { class: "doubt" }, doubt));
    };
    return html("article", { class: "card" },
      heading(row, place),
      table.picture !== null && pictureOf(row, row.cells[table.picture]),
      title !== undefined && html("h3", {}, html("small", {}, table.columns[title]), " ", html("b", {}, row.cells[title])),
      ...values.map((at) => cell(at, differs(at) ? "differs" : "same")),
      labels.length && html("small", { class: "divider" }, "not scored"),
      ...labels.map((at) => cell(at, "unscored")));
  });
  holder.dataset.count = rows.length;
  holder.style.setProperty("--lines", cards[0].childElementCount);
  holder.replaceChildren(...cards);
}
