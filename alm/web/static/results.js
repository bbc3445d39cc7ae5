// The results pane. The server renders it; this asks for it, and shows the chosen model and chart.

const token = new URL(import.meta.url).search;
const [{ byId, keepingPlace }, { ask }] = await Promise.all([import(`./dom.js${token}`), import(`./api.js${token}`)]);

const PAUSE = 120; // milliseconds without a change before the server is asked
const pane = byId("results");
const chosen = { model: null, subject: null };
let wanted = null; // the latest request, until it is answered
let asking = false;
let timer;
const waiting = [];

function showChosen() {
  for (const kind of Object.keys(chosen)) {
    const buttons = [...pane.querySelectorAll(`[data-choose=${kind}]`)];
    const parts = [...pane.querySelectorAll(`[data-${kind}]`)];
    const offered = parts.map((part) => part.dataset[kind]);
    const value = offered.includes(chosen[kind]) ? chosen[kind] : offered[0];
    buttons.forEach((each) => each.setAttribute("aria-pressed", each.value === value));
    parts.forEach((part) => (part.hidden = part.dataset[kind] !== value));
  }
}

pane.onclick = ({ target }) => {
  if (!target.dataset.choose) return;
  chosen[target.dataset.choose] = target.value;
  showChosen();
};

function show(html) {
  const unfolded = Boolean(pane.querySelector("[data-model]:not([hidden]) > :not([hidden]) > details[open]"));
  keepingPlace(pane, () => {
    pane.innerHTML = html; // the server has escaped every user's text
    for (const details of pane.querySelectorAll("details")) {
      details.open = unfolded;
      details.querySelector("summary").dataset.key = "table";
    }
    showChosen();
  });
}

function setState(state, words) {
  pane.setAttribute("aria-busy", state === "busy");
  document.body.dataset.state = state;
  if (state !== "busy") byId("stale").hidden = state !== "stale" || !pane.querySelector("table");
  byId("status").textContent = words;
  if (state !== "busy") waiting.splice(0).forEach((resolve) => resolve(state === "fresh"));
}

// Once the server has answered: whether the figures are those of the controls.
export function settled() {
  const { state } = document.body.dataset;
  return state === "busy" ? new Promise((resolve) => waiting.push(resolve)) : state === "fresh";
}

// Drops any request under way, and marks the figures as out of date.
export function markStale() {
  wanted = null;
  setState("stale", "Out of date");
}

// One request is out at a time, and only the answer to the latest is shown.
async function send() {
  if (asking || !wanted) return;
  const request = wanted;
  asking = true;
  try {
    const { html } = await ask("view", request.body);
    if (request === wanted) {
      wanted = null;
      show(html);
      setState("fresh", `Up to date, on ${request.paths.toLocaleString("en")} paths`);
    }
  } catch (error) {
    if (request === wanted) {
      markStale();
      request.failed(error);
    }
  } finally {
    asking = false;
    send();
  }
}

export function update(body, paths, failed) {
  wanted = { body: structuredClone(body), paths, failed };
  if (document.body.dataset.state !== "busy") setState("busy", "Working…");
  clearTimeout(timer);
  timer = setTimeout(send, PAUSE);
}
