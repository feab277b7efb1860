// The server holds the state. This file draws it, and sends the answers.
import { drawCards } from "./cards.js";
import { $, all, counted, html } from "./dom.js";
import { drawTaste } from "./taste.js";

const SIDES = ["left", "right"];
let state = null;
let slip = null; // the earlier question that is getting a second look

function drawQuestion({ number, rows, fraction = 0, contenders, answer: given }) {
  const isPair = rows.length === 2;
  $("#question h1").textContent = slip ? "A second look" : isPair ? "This one or that one?" : "Which do you like best?";
  $("#number").textContent = `Question ${number}`;
  $("#contenders").textContent = slip
    ? `${given === "tie" ? "You called it a tie, which" : "Your answer"} does not fit the others`
    : `${counted(contenders, "row")} in the running`;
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
  });
}

function drawResult({ rows, top, questions, verdict, taste, weights, slips }) {
  $("#pick").textContent = `Your ${top > 1 ? `top ${top}` : "pick"}, after ${counted(questions, "question")}`;
  $("#verdict").textContent = verdict;
  $("#slips").replaceChildren(...slips.map(({ number }, at) =>
    html("button", { "data-slip": at, "data-keys": at ? "" : "r" },
      `Look again at question ${number} `, !at && html("kbd", {}, "R"))));
  drawCards($("#result .cards"), state, rows, (row, place) => html("h2",
    { class: place < top ? "title" : "title runner-up" },
    place >= top ? "Runner-up" : top > 1 ? `No. ${place + 1}` : "Your pick",
    html("small", {}, `row ${(row.index + 1).toLocaleString("en")}`)));
  $("#mattered").hidden = !questions || !state.scored.includes(true);
  drawTaste($("#weights"), taste ?? weights);
}

function drawNotes({ summary, notes, more_notes: more }) {
  const item = (note) => html("li", {}, note);
  $("#summary").textContent = summary;
  $("#notes").replaceChildren(...notes.map(item));
  $("details ul").replaceChildren(...more.map(item));
  $("details").hidden = !more.length;
}

function draw() {
  const question = slip ?? state.question;
  const focused = all("#question .title").indexOf(document.activeElement);
  const switched = $("#question").hidden === Boolean(question);
  for (const part of all("#question, nav [data-answer]")) part.hidden = !question;
  for (const part of all("#result, [data-action=restart]")) part.hidden = Boolean(question);
  $("[data-answer=stop]").hidden = !state.question;
  $("#keep").hidden = !slip;
  Object.assign($("[data-action=undo]"), { hidden: Boolean(slip), disabled: state.question?.number === 1 });
  drawNotes(state);
  if (question) drawQuestion(question);
  else drawResult(state.result);
  // The cards are new, so hand the focus on. On a phone, the next question starts at its top.
  if (switched) $("section:not([hidden]) h1").focus({ preventScroll: true });
  else all("#question .title")[focused]?.focus({ preventScroll: true });
  scrollTo(0, 0);
}

async function call(path, method) {
  const reply = await fetch(`api/${path}`, { method }).then((response) => response.json());
  if (reply.error) return reply.error;
  [state, slip] = [reply, null];
  draw();
}

async function act(path, method = "POST") {
  $("main").ariaBusy = "true";
  let error;
  try {
    error = await call(path, method);
    // A refusal usually means that another tab has moved on, so catch up with it.
    if (error && await call("state", "GET")) $("[data-action=restart]").hidden = false;
  } catch {
    error = "The server did not answer. Your earlier answers are saved; try again.";
  }
  Object.assign($("#error"), { hidden: !error, textContent: error ?? "" });
  $("main").ariaBusy = "false";
}

addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (!button || $("main").ariaBusy === "true") return;
  const { action, answer } = button.dataset;
  if (action) {
    act(action);
  } else if (!answer) {
    slip = state.result.slips[button.dataset.slip] ?? null;
    draw();
  } else if (event.detail <= 1) { // a double click must not answer a question that nobody has read
    // With the question's number, an answer that is sent twice counts once.
    act(slip ? `revise/${slip.number}/${answer}` : `answer/${state.question.number}/${answer}`);
  }
});

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.repeat) { // a held key answers once
    if (event.key === "Enter") event.preventDefault();
    return;
  }
  const bound = (button) => button.dataset.keys.split(" ").includes(event.key.toLowerCase());
  all("[data-keys]").find((button) => bound(button) && button.offsetParent)?.click();
});

act("state", "GET");
