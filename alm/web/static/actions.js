// The Optimise and Save tabs.

const token = new URL(import.meta.url).search;
const [{ element, hint, button }, fields, { ask, address }, { runJob }, { assetLabel }, { inForce }] = await Promise.all(
  ["dom", "fields", "api", "jobs", "mix", "policy"].map((name) => import(`./${name}.js${token}`)),
);
const { number, checkbox, choice, text, group, explain, refresh } = fields;

const FEWEST_PATHS = 100; // that the optimiser takes
const SAVING = "Saving…";
const wish = { aim: 0, limits: true, hedge: false, later: "", bounds: new Map(), open: false };
const saving = { name: "", views: false };
const said = { optimise: "", save: "", run: "" };
let finished = null; // the last full run

const bound = (holder, name) => ({ quiet: true, get: () => holder[name], set: (value) => void (holder[name] = value) });
const outcome = (name) => element("p", { className: "outcome", id: `said-${name}`, role: "status" }, said[name]);

function say(name, words) {
  said[name] = words;
  document.getElementById(`said-${name}`).textContent = words;
}

export const forgetAnswer = () => say("optimise", "");

function bounds({ study }) {
  const row = (asset) => {
    const ends = () => wish.bounds.get(asset) ?? [0, 1];
    const end = (word, i) =>
      number({
        key: `optimize.bounds.${asset}.${i}`,
        label: `${assetLabel(asset)}, at ${word}`,
        unit: "%",
        step: 0.01,
        quiet: true,
        get: () => ends()[i],
        set: (value) => void wish.bounds.set(asset, i ? [ends()[0], value] : [value, ends()[1]]),
      });
    const name = element("span", { "aria-hidden": true }, assetLabel(asset));
    return group(`optimize.bounds.${asset}`, "bounds", name, end("least", 0), end("most", 1));
  };
  const summary = element("summary", { "data-key": "bounds" }, "The least and the most of each asset");
  const details = element("details", { open: wish.open }, summary, study.assets.map(row));
  details.ontoggle = () => (wish.open = details.open);
  return group("optimize.bounds", "", details);
}

export function optimiseTab(page) {
  const { study, start } = page;
  const varies = () => ["repair", "amortisation", "holiday"].some((key) => inForce(page, key));
  const aims = study.aims.map((aim, i) => [i, aim.label]).filter(([i]) => !study.aims[i].sponsor || varies());
  if (!aims.some(([i]) => i === wish.aim)) wish.aim = 0;
  async function optimise() {
    if (!page.usable()) return;
    refresh();
    const { hedge, policy, rebalance } = page.idea;
    const optimize = {
      ...study.aims[wish.aim].keys,
      limits: wish.limits && study.limits > 0,
      vary: [wish.hedge && start.hedging && "hedge", wish.later].filter(Boolean),
      bounds: Object.fromEntries(wish.bounds),
      paths: Math.max(study.paths, FEWEST_PATHS),
    };
    const aim = study.aims[wish.aim].label.toLowerCase();
    const strategy = { name: "This idea", optimize, hedge, policy, rebalance };
    say("optimise", "");
    const job = await runJob("optimise", { strategy, market: page.market }, "Optimising");
    if (job) page.load(job.strategy, start);
    const loaded = `The controls now hold the optimiser's answer for ${aim}. The results check it on other paths.`;
    const margin = optimize.limits ? " It keeps a margin inside each limit, so a mix that only just meets them may do better." : "";
    say("optimise", job ? loaded + margin : "Cancelled. Your idea is as it was.");
  }
  const later = [["", "Stays the same"], ["glide", "May glide to a later one"]];
  if (!study.saver) later.push(["derisk", "May switch at a trigger"]);
  return [
    group(
      "optimize",
      "",
      element("h2", {}, "Ask the optimiser"),
      hint("It looks for the mix that does best in its worst model, under your policy and views. Its answer replaces your mixes, so pin this idea first to keep it."),
      choice({ key: "optimize.objective", label: "Aim for", options: aims, ...bound(wish, "aim") }),
      choice({ key: "optimize.vary", label: "Over time, the mix", options: later, ...bound(wish, "later") }),
      study.limits > 0 && checkbox({ key: "optimize.limits", label: "Stay within the limits", ...bound(wish, "limits") }),
      start.hedging && checkbox({ key: "optimize.hedge", label: "Choose the hedge too", ...bound(wish, "hedge") }),
      bounds(page),
      button("Find the best mix", page.guarded(optimise, "optimize"), { className: "primary", "data-key": "optimise" }),
    ),
    outcome("optimise"),
  ];
}

export function saveTab(page) {
  const { study } = page;
  async function save(event) {
    event.preventDefault();
    if (said.save === SAVING) return;
    say("save", "");
    const name = saving.name.trim();
    if (!name) return void explain("name", "Give the idea a name.");
    if (!page.usable()) return;
    const changed = Object.keys(page.market).length > 0;
    const market = saving.views && changed ? page.market : undefined;
    say("save", SAVING);
    try {
      await ask("save", { strategy: { ...page.idea, name }, market, version: study.version });
      Object.assign(saving, { name: "", views: false });
      finished = null;
      say("run", "");
      await page.reload(name);
    } finally {
      say("save", "");
    }
    const views = market ? ", with your views" : changed ? ". Your views were not saved" : "";
    say("save", `“${name}” is now in ${study.file}${views}.`);
  }
  async function run() {
    say("run", "");
    const job = await runJob("run", {}, "Running the study");
    finished = job ?? finished;
    page.redraw();
    say("run", job ? "The reports are ready." : "Cancelled.");
  }
  const views = checkbox({ key: "save.views", label: "Save my views too, for every strategy", ...bound(saving, "views") });
  views.id = "save-views";
  const files = [["report.html", "The board's report"], ["report.xlsx", "The workbook"]];
  const link = ([file, words]) =>
    element("a", { href: address(`jobs/${finished.id}/${file}`), download: file, "data-key": file }, `${words} (${file})`);
  return [
    element(
      "form",
      { onsubmit: page.guarded(save), noValidate: true },
      element("h2", {}, "Add this idea to the study"),
      hint(`It becomes a strategy in ${study.file}, beside the others.`),
      text({ key: "name", label: "Name", ...bound(saving, "name") }),
      views,
      element("button", { className: "primary", "data-key": "save" }, "Add to the study"),
      outcome("save"),
    ),
    element(
      "div",
      { className: "part" },
      element("h2", {}, "Run the study in full"),
      hint("Every strategy in the file, on all its paths and under the file's views. Add your idea first if you want it in the reports."),
      button("Run in full", page.guarded(run), { "data-key": "run" }),
      outcome("run"),
      finished && element("div", { className: "downloads" }, files.map(link)),
    ),
  ];
}
