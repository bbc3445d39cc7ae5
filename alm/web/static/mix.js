// The Mix tab: today's weights, any later mixes, and rebalancing.

const token = new URL(import.meta.url).search;
const [{ element, hint, button }, { number, checkbox, choice, group, events }, { moved }] = await Promise.all(
  ["dom", "fields", "weights"].map((name) => import(`./${name}.js${token}`)),
);

const locks = new WeakMap(); // by the object that holds the weights
const opened = new WeakSet(); // the later mixes that are unfolded
const percent = (weight) => `${Number((100 * weight).toFixed(1))}%`;

export const assetLabel = (name) => name.replace(/(?<=[^_])_(?=[^_])/g, " ").replace(/^[a-z](?![A-Z])/, (c) => c.toUpperCase());

// `holder.weights` is replaced on each edit. While one weight is being moved, the others keep the
// proportions that they had before it, so that going to 100% and back loses nothing.
function weights(study, holder, key, edited = () => {}) {
  if (!locks.has(holder)) locks.set(holder, new Set());
  const locked = locks.get(holder);
  const mix = () => {
    const given = new Map(Object.entries(holder.weights));
    return new Map(study.assets.map((name) => [name, given.get(name) ?? 0]));
  };
  let moving = null;
  let before;
  function row(asset) {
    const label = assetLabel(asset);
    const lock = button("", null, {
      className: "lock",
      title: "Lock: keep this weight when others move",
      "aria-label": `Lock ${label}`,
      "aria-pressed": locked.has(asset),
      "data-key": `${key} lock ${asset}`,
    });
    lock.onclick = () => {
      if (!locked.delete(asset)) locked.add(asset);
      lock.setAttribute("aria-pressed", locked.has(asset));
      moving = null;
    };
    function set(weight) {
      if (moving !== asset) [moving, before] = [asset, mix()];
      const { mix: next, most, least } = moved(before, asset, weight, locked, study.cash);
      if (least !== undefined) return { at: least, why: "All the others are locked. Unlock one." };
      if (most !== undefined) {
        const remedy = locked.size ? "Unlock another weight" : "To borrow, first give cash a weight below 0";
        return { at: most, why: `At most ${percent(most)} is free. ${remedy}.` };
      }
      holder.weights = Object.fromEntries([...next].filter(([, value]) => value));
      edited();
    }
    const get = () => mix().get(asset);
    return number({ key: `${key}.${asset}`, label, unit: "%", high: 1, step: 0.01, digits: 1, get, set, extra: lock });
  }
  return group(key, `weights${study.assets.length > 10 ? " many" : ""}`, study.assets.map(row));
}

function stage({ study, idea, redraw }, kind, own, index) {
  const key = `${kind}.${index}`;
  const bound = (name) => ({ key: `${key}.${name}`, get: () => own[name], set: (value) => void (own[name] = value) });
  const when = [];
  if (kind === "derisk") {
    when.push(number({ ...bound("above"), label: "Once funded above", unit: "%", low: 0.5, high: 1.6, step: 0.01 }));
    const options = [[undefined, "The fund's own"], ...study.bases.map((name) => [name, name])];
    if (study.bases.length) when.push(choice({ ...bound("basis"), label: "On the basis", options }));
  } else if (own.age === undefined) {
    when.push(number({ ...bound("year"), label: "Reached after", unit: "years", low: 1, high: 40, step: 1 }));
  } else {
    const low = Math.floor(study.age) + 1;
    when.push(number({ ...bound("age"), label: "Reached at age", unit: "", low, high: 100, step: 1 }));
  }
  const summary = element("summary", { "data-key": key });
  const describe = () => {
    const parts = Object.entries(own.weights).filter(([, weight]) => weight);
    summary.textContent = parts.map(([name, weight]) => `${assetLabel(name)} ${percent(weight)}`).join(", ");
  };
  describe();
  const details = element("details", { open: opened.has(own) }, summary, weights(study, own, `${key}.weights`, describe));
  details.ontoggle = () => (details.open ? opened.add(own) : opened.delete(own));
  const title = `${kind === "glide" ? "Later mix" : "Trigger"} ${index + 1}`;
  const remove = () => {
    idea[kind].splice(index, 1);
    if (!idea[kind].length) [kind, "reversible"].forEach((name) => delete idea[name]);
    redraw();
    events.changed();
  };
  const node = group(
    key,
    "stage",
    element("h3", {}, title, button("Remove", remove, { "aria-label": `Remove ${title.toLowerCase()}`, "data-key": "add" })),
    when,
    details,
  );
  node.setAttribute("role", "group");
  node.setAttribute("aria-label", title);
  return node;
}

function laterMixes(page) {
  const { study, idea, redraw } = page;
  function add(kind) {
    const last = idea[kind]?.at(-1);
    const own = { weights: { ...(last ?? idea).weights } };
    if (kind === "derisk") Object.assign(own, { above: last ? Number((last.above + 0.1).toFixed(6)) : 1.1, basis: last?.basis });
    else if (last?.age) own.age = last.age + 5;
    else if (!last && study.age) own.age = Math.round(study.age + study.year);
    else own.year = last ? last.year + 5 : study.year;
    opened.add(own);
    (idea[kind] ??= []).push(own);
    redraw();
    events.changed();
  }
  const kind = ["glide", "derisk"].find((name) => idea[name]);
  const adders = [
    kind !== "derisk" && button(kind ? "Add a later mix" : "Glide to a later mix", () => add("glide"), { "data-key": "add" }),
    kind !== "glide" && !study.saver && button("Add a trigger", () => add("derisk"), { "data-key": "add" }),
  ];
  const help = {
    glide: "The mix moves in a straight line from today's to each of these.",
    derisk: "The mix switches when the funding ratio passes a trigger.",
  };
  const reversible = {
    key: "reversible",
    label: "Switch back if the ratio falls again",
    get: () => idea.reversible,
    set: (on) => (idea.reversible = on || undefined),
  };
  return group(
    kind ?? "glide",
    "part",
    element("h2", {}, "Later mixes"),
    hint(help[kind] ?? "None: the mix above is the aim in every year."),
    (idea[kind] ?? []).map((own, index) => stage(page, kind, own, index)),
    kind === "derisk" && checkbox(reversible),
    element("div", { className: "buttons" }, adders),
  );
}

function rebalancing({ idea, redraw }) {
  const ways = new Map([
    ["", ["All the time", undefined]],
    ["every", ["At intervals", { every: 3 }]],
    ["band", ["When it has drifted", { band: 0.05 }]],
    ["band every", ["At intervals, if it has drifted", { every: 3, band: 0.05 }]],
    ["never", ["Never", "never"]],
  ]);
  const way = idea.rebalance === "never" ? "never" : Object.keys(idea.rebalance ?? {}).sort().join(" ");
  const bound = (name) => ({
    key: `rebalance.${name}`,
    get: () => idea.rebalance[name],
    set: (value) => void (idea.rebalance[name] = value),
  });
  function set(chosen) {
    idea.rebalance = ways.get(chosen)[1];
    redraw();
  }
  const options = [...ways].map(([value, [words]]) => [value, words]);
  return element(
    "div",
    { className: "part" },
    choice({ key: "rebalance", label: "Trade back to the mix", options, get: () => way, set }),
    way.includes("every") && number({ ...bound("every"), label: "Every", unit: "years", low: 1, high: 10, step: 1 }),
    way.includes("band") && number({ ...bound("band"), label: "Drift allowed", unit: "%", low: 0.01, high: 0.2, step: 0.01 }),
  );
}

export function mixTab(page) {
  return [
    element("h2", {}, "Today's mix"),
    hint("Move one weight, and those not locked make room in proportion. The total stays at 100%."),
    weights(page.study, page.idea, "weights"),
    laterMixes(page),
    rebalancing(page),
  ];
}
