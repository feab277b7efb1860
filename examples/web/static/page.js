// The server holds the state. This file draws it, and sends the answers and wishes.
import { drawCards, moveFocus } from "./cards.js";
import { $, all, counted, html, isBusy } from "./dom.js";
import { drawTaste } from "./taste.js";
import { drawOpening, drawWishes, markedWishes, offer } from "./wishes.js";

const SIDES = ["left", "right"];
let state = null;
let slip = null; // the earlier question that is getting a second look
let isOpening = false;

const shown = () => `shown=${(slip ?? state.question ?? state.result).rows.map(({ index }) => index)}`;
const say = (wish) => act("wish", JSON.stringify(wish));
const wishing = {
  leaveOut: (row) => say({ exclude: [row.index] }),
  aboutCell: (row, column) => attempt(async () => {
    const { offers, error } = await request(`offers/${row.index}/${column}`, "GET");
    const leaveOut = { words: `Leave out ${row.title}`, wish: { exclude: [row.index] } };
    if (!error) offer(`${state.columns[column]}: ${row.texts[column]}`, [...offers, [leaveOut]], say);
    return error;
  }),
};

function drawQuestion({ number, rows, fraction = 0, contenders, answer: given }) {
  const isPair = rows.length === 2;
  $("#question h1").textContent = slip ? "A second look" : isPair ? "This one or that one?" : "Which do you like best?";
  $("#number").textContent = `Question ${number}`;
  $("#contenders").textContent = slip
    ? `${given === "tie" ? "You called it a tie, which" : "Your answer"} does not fit the others`
    : `${counted(contenders, $("main").matches(".gallery") ? "picture" : "row")} in the running`;
  Object.assign($("#question progress"), { value: fraction, hidden: Boolean(slip) });
  drawCards($("#question .cards"), state, rows, (row, place) => {
    const key = String(place + 1);
    const [words, answer] = [isPair && place ? "That one" : "This one", SIDES[place] ?? key];
    const attributes = {
      class: "title",
      "data-answer": answer,
      "data-keys": isPair ? `${key} arrow${answer}` : key,
      "aria-description": state.columns.map((name, at) => `${name} ${row.texts[at]}`).join(", "),
    };
    return html("button", attributes, answer === given ? "You chose this" : words, " ", html("kbd", {}, key));
  }, !slip && wishing);
}

const placed = (words, row, look = "") =>
  html("h2", { class: `title ${look}` }, words, html("small", {}, `row ${(row.index + 1).toLocaleString("en")}`));

function drawGroup(group) {
  $("#group").hidden = !group;
  if (!group) return;
  const people = group.people === 1 ? "1 person" : `${group.people.toLocaleString("en")} people`;
  $("#group > h2").textContent = `The group's favourites, from ${people}`;
  drawCards($("#group .cards"), state, group.rows, (row, place) => placed(`No. ${place + 1}`, row));
}

function drawResult({ rows, top, questions, verdict, taste, weights, slips, group }) {
  $("#pick").textContent = `Your ${top > 1 ? `top ${top}` : "pick"}, after ${counted(questions, "question")}`;
  $("#verdict").textContent = verdict;
  $("#slips").replaceChildren(...slips.map(({ number }, at) =>
    html("button", { "data-slip": at, "data-keys": at ? "" : "r" },
      `Look again at question ${number} `, !at && html("kbd", {}, "R"))));
  drawCards($("#result > .cards"), state, rows, (row, place) => place >= top
    ? placed("Runner-up", row, "runner-up")
    : placed(top > 1 ? `No. ${place + 1}` : "Your pick", row), wishing);
  drawGroup(group);
  $("#mattered").hidden = !questions || !state.scored.includes(true);
  drawTaste($("#weights"), taste ?? weights);
}

function drawNotes({ summary, notes, more_notes: more }) {
  const item = (note) => html("li", {}, note);
  $("#summary").textContent = summary;
  $("#notes").replaceChildren(...notes.map(item));
  $("footer details ul").replaceChildren(...more.map(item));
  $("footer details").hidden = !more.length;
}

function draw() {
  const question = slip ?? state.question;
  const section = $(isOpening ? "#opening" : question ? "#question" : "#result");
  const [switched, focus] = [section.hidden, document.activeElement];
  const focusedCard = all("#question .title").indexOf(focus);
  for (const part of all("section")) part.hidden = part !== section;
  for (const part of all("nav [data-answer]")) part.hidden = !question;
  $("nav").hidden = isOpening;
  $("#say").hidden = $("#wishes").hidden = isOpening || Boolean(slip);
  const hasCells = state.columns.some((_, at) => at !== state.picture && at !== state.layout.names[0]);
  $("#by-cell").hidden = !hasCells;
  $("main").classList.toggle("gallery", state.picture !== null && !hasCells);
  $("#words").placeholder = state.examples.join(", ") || "not 1";
  $("[data-action=restart]").hidden = Boolean(question);
  $("[data-answer=stop]").hidden = !state.question;
  $("#keep").hidden = !slip;
  Object.assign($("[data-action=undo]"), { hidden: Boolean(slip), disabled: isFresh() });
  drawNotes(state);
  drawWishes(state.wishes, (wish) => act("retract", JSON.stringify(wish)));
  if (question) drawQuestion(question);
  else drawResult(state.result);
  // The cards are new, so hand the focus on. On a phone, the next question starts at its top.
  const heir = switched ? null : all("#question .title")[focusedCard];
  if (switched || !focus.isConnected) (heir ?? section.querySelector("h1")).focus({ preventScroll: true });
  scrollTo(0, 0);
}

const isFresh = () => state.question?.number === 1 && !state.wishes.length;

/** Show the opening step to a visitor who has said nothing yet, unless they have passed it before. */
function openIfFresh() {
  isOpening = isFresh() && state.opening.length > 0 && sessionStorage.passed !== state.summary;
  if (isOpening) drawOpening(state.opening);
}

function passOpening() {
  sessionStorage.passed = state.summary;
  isOpening = false;
  draw();
}

const request = (path, method, body) => fetch(`api/${path}`, { method, body }).then((response) => response.json());

async function call(path, method, body) {
  const reply = await request(path, method, body);
  if (reply.error) return reply.error;
  // After a mistyped wish there is nothing to catch up with, so stay by the words.
  if (path === "state" && !slip && JSON.stringify(reply) === JSON.stringify(state)) return;
  const isNew = !state || path === "restart";
  if (path === "restart") sessionStorage.removeItem("passed");
  [state, slip] = [reply, null];
  if (isNew) openIfFresh();
  draw();
}

/** Run `work`, and show the error that it returns. True if there is none. */
async function attempt(work) {
  $("main").ariaBusy = "true";
  const error = await work().catch(() => "The server did not answer. Your earlier answers are saved; try again.");
  Object.assign($("#error"), { hidden: !error, textContent: error ? error[0].toUpperCase() + error.slice(1) : "" });
  $("main").ariaBusy = "false";
  return !error;
}

const act = (path, body, method = "POST") => attempt(async () => {
  const error = await call(path, method, body);
  // A refusal may mean that another tab has moved on, so catch up with it.
  if (error && await call("state", "GET")) $("[data-action=restart]").hidden = false;
  return error;
});

addEventListener("click", async (event) => {
  const button = event.target.closest("button");
  // A double click must not answer a question that nobody has read.
  if (!button || isBusy() || (event.detail > 1 && button.dataset.action !== "undo")) return;
  const { action, answer, slip: place } = button.dataset;
  if (action) {
    act(action);
  } else if (answer) {
    // With its number and its rows, an answer counts once, and only for the question that was shown.
    act(`${slip ? "revise" : "answer"}/${(slip ?? state.question).number}/${answer}?${shown()}`);
  } else if (place || button.id === "keep") {
    slip = state.result.slips[place] ?? null;
    draw();
  } else if (button.id === "skip" || (button.id === "begin" && await say(markedWishes()))) {
    passOpening();
  }
});

$("#say").addEventListener("submit", async (event) => {
  event.preventDefault();
  if (isBusy() || !await act(`say?${shown()}`, $("#words").value)) return;
  $("#words").value = "";
  $("section:not([hidden]) h1").focus({ preventScroll: true }); // so that the next key answers
});

addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.repeat && key === "Enter") event.preventDefault(); // a held key acts once
  if ($("dialog").open) return;
  if (target.matches("input, select")) {
    if (key === "Escape") target.blur();
  } else if (target.matches(".cell") && key.startsWith("Arrow")) {
    event.preventDefault();
    moveFocus(target, key);
  } else if (!event.repeat) {
    const isBound = (control) => control.dataset.keys.split(" ").includes(key.toLowerCase());
    const control = all("[data-keys]").find((each) => isBound(each) && each.offsetParent);
    if (!control) return;
    event.preventDefault();
    if (control.matches("input")) control.focus();
    else control.click();
  }
});

act("state", undefined, "GET");
