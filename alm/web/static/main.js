// The page's state: the idea, the views and the pins. Modules are fetched with the token, so none is imported statically.

const token = new URL(import.meta.url).search;
const [dom, fields, { ask, Refusal }, { runJob }, results, { mixTab }, policy, actions] = await Promise.all(
  ["dom", "fields", "api", "jobs", "results", "mix", "policy", "actions"].map((name) => import(`./${name}.js${token}`)),
);
const { byId, element, button, keepingPlace } = dom;

const MOST_PINS = 4;
const solved = new Map(); // the optimised strategies' answers, by name
let pins = [];
let tabs;
let typo = false; // a box holds something that the idea could not take

// idea: the keys of a [[strategies]] entry. start: the server's description of the strategy that it began as.
const page = { study: null, start: null, idea: null, market: {}, redraw, load, reload, guarded, usable };

const TABS = new Map([
  ["Mix", mixTab],
  ["Hedge", policy.hedgeTab],
  ["Policy", policy.policyTab],
  ["Views", policy.viewsTab],
  ["Optimise", actions.optimiseTab],
  ["Save", actions.saveTab],
]);

// `retry` is [the button's text, what it does].
function banner(message, retry) {
  byId("banner").hidden = !message;
  byId("banner").querySelector("p").textContent = message;
  byId("retry").hidden = !retry;
  if (!retry) return;
  byId("retry").textContent = retry[0];
  byId("retry").onclick = guarded(() => {
    byId("results").focus();
    return retry[1]();
  });
}

// The command line's message, without the file and the place in it, which mean nothing here.
function plain(message) {
  const file = `${page.study?.file}: `;
  const rest = message.includes(file) ? message.slice(message.indexOf(file) + file.length) : message;
  return rest.replace(/^(strategy 'This idea[ \d]*': |strategies\[\d+\](\.|: ))/, "");
}

function report(error, { retry, near } = {}) {
  if (!(error instanceof Refusal)) console.error(error);
  const message = plain(error.message);
  if (error.status === 409) banner(message, ["Read it again, and keep my idea", reread]);
  else if (error.status !== 422) banner(message, retry);
  else if (!fields.explain(error.field, message) && !fields.explain(near, message)) banner(message);
}

// An action whose refusal is shown beside its field, or else `near` the one with that key.
function guarded(action, near) {
  return async (event) => {
    banner("");
    try {
      await action(event);
    } catch (error) {
      report(error, { near });
    }
  };
}

function usable() {
  if (typo) banner("One of the boxes holds a value that cannot be used. Correct it first, or reset.");
  return !typo;
}

function redraw() {
  keepingPlace(byId("panels"), () => {
    for (const [name, { panel }] of tabs) panel.replaceChildren(...TABS.get(name)(page).filter(Boolean));
    showViews();
  });
  fields.refresh();
}

function showViews() {
  const changed = page.study.views.filter(({ key }) => key in page.market);
  const words = changed.map(({ key, label }) => `${label}: ${Number((100 * page.market[key]).toFixed(3))}%.`);
  byId("views").hidden = byId("save-views").hidden = !changed.length;
  byId("views").textContent = `Your views apply to the current policy and every idea, pinned or not. ${words.join(" ")}`;
}

function changed(typing) {
  typo = false;
  banner("");
  fields.refresh(typing);
  showViews();
  const ideas = [{ ...page.idea, name: "This idea" }, ...pins.map(({ idea, name }) => ({ ...idea, name }))];
  results.update({ ideas, market: page.market }, page.study.paths, (error) => report(error, { retry: ["Try again", changed] }));
}

function load(keys, start) {
  page.start = page.study.starts.find((each) => each.keys.name === start.keys.name) ?? page.study.starts[0];
  page.idea = structuredClone(keys);
  byId("start").selectedIndex = page.study.starts.indexOf(page.start);
  redraw();
  actions.forgetAnswer();
  changed();
}

// An optimised strategy is solved first, under the study's own views. False if that was cancelled.
async function begin(start) {
  const { name, optimize } = start.keys;
  if (optimize && !solved.has(name)) {
    const job = await runJob("optimise", { strategy: start.keys }, `Solving “${name}”`);
    if (!job) return false;
    solved.set(name, job.strategy);
  }
  load(solved.get(name) ?? start.keys, start);
  return true;
}

async function read() {
  const study = (page.study = await ask("study"));
  solved.clear();
  for (const { key, value } of study.views) if (page.market[key] === value) delete page.market[key];
  const label = ({ keys }, i) => keys.name + (i ? "" : " (the current policy)") + (keys.optimize ? " (to be solved)" : "");
  byId("start").replaceChildren(...study.starts.map((start, i) => element("option", {}, label(start, i))));
  const [{ hedging, levers }] = study.starts;
  const absent = { Hedge: !hedging, Policy: !levers.length, Views: !study.views.length };
  tabs ??= dom.tabs(byId("tabs"), byId("panels"), [...TABS.keys()].filter((tab) => !absent[tab]));
  return study;
}

async function reread() {
  await read();
  load(page.idea, page.start);
}

// Reads the study, and goes on from the strategy of that name.
async function reload(name) {
  const study = await read();
  if (!(await begin(study.starts.find(({ keys }) => keys.name === name) ?? study.starts[0])) && !page.idea) {
    byId("start").selectedIndex = -1;
    throw new Refusal("The current policy was not solved. Try again, or start from another strategy.");
  }
}

function showPins() {
  const chip = (pin) => {
    const remove = () => {
      pins = pins.filter((other) => other !== pin);
      showPins();
      byId("pin").focus();
      changed();
    };
    const name = element("input", { type: "text", value: pin.name, maxLength: 40, "aria-label": "Name of the pin" });
    name.onchange = () => {
      pin.name = name.value = name.value.trim() || pin.name;
      item.setAttribute("aria-label", pin.name);
      changed();
    };
    const item = element(
      "li",
      { "aria-label": pin.name },
      name,
      button("Load", () => load(pin.idea, pin.start), { title: "Put it back in the controls" }),
      button("×", remove, { title: "Unpin", "aria-label": "Unpin" }),
    );
    return item;
  };
  byId("pins").replaceChildren(...pins.map(chip));
}

async function pin() {
  if (!page.idea || !usable()) return;
  if (pins.length === MOST_PINS) throw new Refusal(`At most ${MOST_PINS} ideas can be pinned. Unpin one first.`);
  if (!(await results.settled())) throw new Refusal("This idea has no figures, so it cannot be pinned. Correct it first.");
  if (pins.length === MOST_PINS) return;
  const name = [..."ABCD"].map((letter) => `Pinned ${letter}`).find((each) => !pins.some((other) => other.name === each));
  pins.push({ name, idea: structuredClone(page.idea), start: page.start });
  showPins();
  changed();
}

Object.assign(fields.events, {
  changed,
  refused() {
    typo = true;
    results.markStale();
  },
});

byId("pin").onclick = guarded(pin);
byId("reset").onclick = guarded(async () => {
  page.market = {};
  await begin(page.start ?? page.study.starts[0]);
});
// The arrow keys pass over optimised strategies, so a later choice cancels the solving of an earlier one.
let beginning = Promise.resolve();
byId("start").onchange = () => {
  const index = byId("start").selectedIndex;
  if (beginning.pending) byId("cancel").click();
  const mine = beginning.then(
    guarded(async () => {
      if (beginning !== mine) return;
      try {
        await begin(page.study.starts[index]);
      } finally {
        mine.pending = false;
        if (beginning === mine) byId("start").selectedIndex = page.study.starts.indexOf(page.start);
      }
    }),
  );
  beginning = Object.assign(mine, { pending: true });
};

async function open() {
  banner("");
  try {
    await reload();
  } catch (error) {
    results.markStale();
    banner(error.message, ["Try again", open]);
  }
}

await open();
