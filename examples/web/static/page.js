// The server holds the state. This file draws it, and puts cells on the page only as text.
const $ = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const rowName = (row) => `Row ${(row.index + 1).toLocaleString("en")}`;
let pending = null;

function element(tag, className, ...children) {
  const node = Object.assign(document.createElement(tag), { className });
  node.append(...children);
  return node;
}

function cells(columns, row, other) {
  return columns.map((name, at) => {
    const look = !other ? "" : other.cells[at] === row.cells[at] ? "same" : "differs";
    return element("span", `cell ${look}`, element("span", "", name), element("b", "", row.cells[at]));
  });
}

function drawQuestion(columns, { number, rows, fraction, contenders }) {
  $("#number").textContent = `Question ${number}`;
  $("#contenders").textContent = `${counted(contenders, "row")} in the running`;
  $("progress").value = fraction;
  all("#question .cells").forEach((card, side) => {
    card.replaceChildren(...cells(columns, rows[side], rows[1 - side]));
  });
}

function drawResult(columns, { rows: [best, ...others], questions, verdict, weights }) {
  $("#pick").textContent = `${rowName(best)}, after ${counted(questions, "question")}`;
  $("#verdict").textContent = verdict;
  $("#result .cells").replaceChildren(...cells(columns, best));
  $("#mattered").hidden = !weights.length;
  $("#weights").replaceChildren(...weights.slice(0, 10).map(({ name, share, liking }) => {
    const bar = Object.assign(element("progress", ""), { value: share, max: weights[0].share || 1 });
    const label = element("span", "", name, " ", element("small", "", liking));
    return element("label", "weight", label, bar, element("b", "", `${Math.round(100 * share)}%`));
  }));
  $("#runners-up").hidden = !others.length;
  $("#runners-up ul").replaceChildren(...others.map((row) => {
    const changes = columns.flatMap((name, at) =>
      row.cells[at] === best.cells[at] ? [] : `${name} ${row.cells[at]}`);
    return element("li", "", element("b", "", rowName(row)), " ", changes.join(", ") || "the same");
  }));
}

function draw({ summary, columns, question, result }) {
  pending = question?.number;
  $("#summary").textContent = summary;
  for (const part of all("#question, nav [data-answer]")) part.hidden = !question;
  for (const part of all("#result, [data-action=restart]")) part.hidden = !result;
  $("[data-action=undo]").disabled = pending === 1;
  if (question) drawQuestion(columns, question);
  else drawResult(columns, result);
}

async function call(path, method) {
  const reply = await fetch(`api/${path}`, { method }).then((response) => response.json());
  if (!reply.error) draw(reply);
  return reply.error;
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

for (const button of all("button")) {
  const { action, answer } = button.dataset;
  button.addEventListener("click", (event) => {
    // The second click of a double click would answer a question that nobody has read.
    if ($("main").ariaBusy === "true" || (answer && event.detail > 1)) return;
    // With the question's number, an answer that is sent twice counts once.
    act(action ?? `answer/${pending}/${answer}`);
  });
}

addEventListener("keydown", (event) => {
  if (event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  const bound = (button) => button.dataset.keys.split(" ").includes(event.key.toLowerCase());
  all("[data-keys]").find((button) => bound(button) && button.offsetParent)?.click();
});

act("state", "GET");
