// Rows as cards. The cards share the lines of one grid, so each attribute stays level across them.
import { html } from "./dom.js";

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
  const differs = (at) => rows.length === 1 || rows.some(({ texts }) => texts[at] !== rows[0].texts[at]);
  const { names: [title, ...subtitles], scored: values } = table.layout;
  const labels = table.layout.labels.filter((at) => at !== table.picture);
  const cards = rows.map((row, place) => {
    const cell = (at, look) => {
      const doubt = row.doubts[at] !== row.texts[at] && row.doubts[at];
      const value = html("b", {}, row.texts[at]);
      return html("div", { class: `cell ${look}` },
        html("span", {}, table.columns[at]), value, doubt && html("small", { class: "doubt" }, doubt));
    };
    return html("article", { class: "card" },
      heading(row, place),
      table.picture !== null && pictureOf(row, row.texts[table.picture]),
      title !== undefined && html("h3", {}, html("small", {}, table.columns[title]), " ", html("b", {}, row.texts[title])),
      ...subtitles.map((at) => cell(at, "unscored")),
      ...values.map((at) => cell(at, differs(at) ? "differs" : "same")),
      labels.length && html("small", { class: "divider" }, "not scored"),
      ...labels.map((at) => cell(at, "unscored")));
  });
  holder.dataset.count = rows.length;
  holder.style.setProperty("--lines", cards[0].childElementCount);
  holder.replaceChildren(...cards);
}
