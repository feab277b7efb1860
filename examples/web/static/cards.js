// Rows as cards. The cards share the lines of one grid, so each attribute stays level across them.
import { button, html } from "./dom.js";

function pictureOf(row, cell) {
  const frame = html("div", { class: "picture" }, "No picture");
  if (row.picture) {
    const image = html("img", { src: row.picture, alt: cell, loading: "lazy" });
    image.addEventListener("error", () => frame.replaceChildren("No picture"));
    frame.replaceChildren(image);
  }
  return frame;
}

/**
 * Fill `holder` with a card for each of `rows`, topped by `heading(row, place)`.
 * With `wishes`, each cell is a button that calls `wishes.aboutCell`, and a card has one for `wishes.leaveOut`.
 */
export function drawCards(holder, table, rows, heading, wishes) {
  const differs = (at) => rows.length === 1 || rows.some(({ texts }) => texts[at] !== rows[0].texts[at]);
  const { names: [title, ...subtitles], scored } = table.layout;
  const labels = table.layout.labels.filter((at) => at !== table.picture);
  const cards = rows.map((row, place) => {
    const cell = (at, look) => {
      const doubt = row.doubts[at] !== row.texts[at] && row.doubts[at];
      const attributes = { class: `cell ${look}`, "data-column": at };
      const parts = [html("span", {}, table.columns[at]), " ", html("b", {}, row.texts[at]), doubt && html("small", { class: "doubt" }, doubt)];
      if (!wishes) return html("div", attributes, ...parts);
      return button({ ...attributes, tabindex: -1, "aria-haspopup": "dialog" }, () => wishes.aboutCell(row, at), ...parts);
    };
    const card = html("article", { class: "card" },
      heading(row, place),
      table.picture !== null && pictureOf(row, row.texts[table.picture]),
      title !== undefined && html("h3", {}, html("small", {}, table.columns[title]), " ", html("b", {}, row.texts[title])),
      ...subtitles.map((at) => cell(at, "unscored")),
      ...scored.map((at) => cell(at, differs(at) ? "differs" : "same")),
      labels.length && html("small", { class: "divider" }, "not scored"),
      ...labels.map((at) => cell(at, "unscored")),
      wishes && button({ class: "leave-out", "aria-label": `Leave out ${row.title}` }, () => wishes.leaveOut(row), "Leave out"));
    card.querySelector("button.cell")?.setAttribute("tabindex", 0); // Tab stops once in a card's cells
    return card;
  });
  holder.dataset.count = rows.length;
  holder.style.setProperty("--lines", cards[0].childElementCount);
  holder.replaceChildren(...cards);
}

/** From `cell`, an arrow key moves the focus to the next cell of its card, or to the next card. */
export function moveFocus(cell, key) {
  const isVertical = key === "ArrowUp" || key === "ArrowDown";
  const line = isVertical
    ? [...cell.closest(".card").querySelectorAll(".cell")]
    : [...cell.closest(".cards").querySelectorAll(`[data-column="${cell.dataset.column}"]`)];
  line[line.indexOf(cell) + (key === "ArrowUp" || key === "ArrowLeft" ? -1 : 1)]?.focus();
}
