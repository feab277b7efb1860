// The opening step, the menu of a cell, and the wishes in force. The server words every offer.
import { $, button, html } from "./dom.js";

const FIRST_COLUMNS = 12; // of the opening step; the others are one click away
const MOST_BUTTONS = 3; // a column with more offers gets a menu

const marked = new Map(); // the wish for each column, in the opening step

function choices({ column, offers }) {
  const mark = (offer) => offer ? marked.set(column, offer.wish) : marked.delete(column);
  if (offers.length > MOST_BUTTONS) {
    const menu = html("select", { "aria-label": column },
      html("option", {}, "no opinion"), ...offers.map(({ words }) => html("option", {}, words)));
    menu.addEventListener("change", () => mark(offers[menu.selectedIndex - 1]));
    return [menu];
  }
  const toggles = offers.map((offer) => html("button", { "aria-pressed": false }, offer.words));
  toggles.forEach((toggle, at) => toggle.addEventListener("click", () => {
    const isOn = toggle.ariaPressed !== "true";
    for (const each of toggles) each.ariaPressed = String(isOn && each === toggle);
    mark(isOn && offers[at]);
  }));
  return toggles;
}

export function drawOpening(columns) {
  marked.clear();
  const lines = columns.map((each) =>
    html("div", { class: "column", role: "group", "aria-label": each.column }, html("b", {}, each.column), ...choices(each)));
  $("#columns").replaceChildren(...lines.slice(0, FIRST_COLUMNS));
  $("#opening details div").replaceChildren(...lines.slice(FIRST_COLUMNS));
  $("#opening details").hidden = lines.length <= FIRST_COLUMNS;
}

export const markedWishes = () => [...marked.values()];

export function drawWishes(wishes, takeBack) {
  $("#wishes").replaceChildren(...wishes.map(({ words, wish }) => html("li", {}, html("span", {}, words),
    button({ "aria-label": `Take back: ${words}`, title: "Take back" }, () => takeBack(wish), "×"))));
}

export function offer(subject, lines, choose) {
  const choice = ({ words, wish }) => button({}, () => {
    $("dialog").close();
    choose(wish);
  }, words);
  $("#subject").textContent = subject;
  $("#offers").replaceChildren(...lines.map((offers) => html("div", {}, ...offers.map(choice))));
  $("dialog").showModal();
}

// A click beside the menu closes it.
$("dialog").addEventListener("click", ({ target, detail, offsetX: x, offsetY: y }) => {
  const isOutside = x < 0 || y < 0 || x > target.offsetWidth || y > target.offsetHeight;
  if (target === $("dialog") && detail === 1 && isOutside) target.close();
});
