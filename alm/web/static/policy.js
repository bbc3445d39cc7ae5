// The Hedge, Policy and Views tabs. The server says which levers and views a study accepts.

const token = new URL(import.meta.url).search;
const [{ element, hint }, { number, checkbox, choice, group }, { assetLabel }] = await Promise.all(
  ["dom", "fields", "mix"].map((name) => import(`./${name}.js${token}`)),
);

const LONGEST_SCHEDULE = 120; // years
const resting = new WeakMap(); // by idea: the settings of what is switched off, for when it is back on

function remembered(idea) {
  if (!resting.has(idea)) resting.set(idea, new Map());
  return resting.get(idea);
}

function settingsOf(written) {
  const settings = typeof written === "string" ? { rule: written } : written;
  return !settings || ["none", "closed"].includes(settings.rule) ? null : settings;
}

// A lever's settings in force: the idea's own, or else the fund's. Null if it is off.
export const inForce = ({ study, idea }, key) => settingsOf(idea.policy?.[key] ?? study.policy[key]);

// The idea keeps only those levers that differ from the fund's.
function setLever({ study, idea }, key, settings) {
  const spelt = (each) => JSON.stringify(each, each && Object.keys(each).sort());
  idea.policy = { ...idea.policy, [key]: settings ?? "none" };
  if (spelt(settings) === spelt(settingsOf(study.policy[key]))) delete idea.policy[key];
  if (!Object.keys(idea.policy).length) delete idea.policy;
}

const firstSettings = (lever, rule) => ({
  rule,
  ...Object.fromEntries(
    lever.fields.filter((f) => f.first !== null && (f.rule ?? undefined) === rule).map((f) => [f.key, f.first]),
  ),
});

function schedule(page, field, key, get, set) {
  const amounts = () => get() ?? [];
  const even = amounts().every((amount) => amount === amounts()[0]);
  const money = { unit: "money", high: field.high, step: field.step };
  const each = (index, label) =>
    number({
      ...money,
      key: `${key}.${index ?? "all"}`,
      label: `${label}, ${page.study.currency}`,
      get: () => amounts()[index ?? 0],
      set: (amount) => set(amounts().map((old, i) => (i === (index ?? i) ? amount : old))),
    });
  const rows = element("div");
  const draw = () =>
    rows.replaceChildren(
      ...(even ? amounts().slice(0, 1).map(() => each(null, "Each year")) : amounts().map((_, i) => each(i, `Year ${i + 1}`))),
    );
  let longest = amounts();
  function setYears(years) {
    if (!Number.isInteger(years) || years < 0 || years > LONGEST_SCHEDULE) {
      return { why: `Type a whole number of years, up to ${LONGEST_SCHEDULE}.` };
    }
    longest = [...amounts(), ...longest.slice(amounts().length)];
    const usual = amounts().at(-1) ?? longest[0] ?? 10 * field.step;
    set(years ? Array.from({ length: years }, (_, i) => (even ? usual : (longest[i] ?? usual))) : undefined);
    draw();
  }
  draw();
  const label = `${field.label} for`;
  return [number({ key, label, unit: "years", high: 30, step: 1, get: () => amounts().length, set: setYears }), rows];
}

function leverField(page, lever, field) {
  const key = `policy.${lever.key}.${field.key}`;
  const get = () => inForce(page, lever.key)[field.key];
  const set = (value) => {
    const kept = value === field.unset || value === false ? undefined : value;
    setLever(page, lever.key, { ...inForce(page, lever.key), [field.key]: kept });
  };
  if (field.unit === "flag") return checkbox({ key, label: field.label, get, set });
  if (field.unit === "schedule") return schedule(page, field, key, get, set);
  const value = () => get() ?? field.unset ?? undefined;
  return number({ ...field, key, get: () => (value() === undefined ? undefined : Number(value())), set });
}

function leverGroup(page, lever) {
  const key = `policy.${lever.key}`;
  const settings = inForce(page, lever.key);
  function switchOff(name) {
    if (inForce(page, name)) remembered(page.idea).set(name, inForce(page, name));
    setLever(page, name, null);
  }
  function toggle(on) {
    if (on) {
      setLever(page, lever.key, remembered(page.idea).get(lever.key) ?? firstSettings(lever, lever.rules[0]?.[0]));
      if (lever.excludes) switchOff(lever.excludes);
    } else {
      [lever, ...page.start.levers.filter((other) => other.needs === lever.key)].forEach((each) => switchOff(each.key));
    }
    page.redraw();
  }
  function setRule(rule) {
    setLever(page, lever.key, firstSettings(lever, rule));
    page.redraw();
  }
  const head = checkbox({ key: `${key}.used`, label: lever.label, className: "head", get: () => settings, set: toggle });
  if (!settings) return group(key, "part lever", head);
  const rule = { key: `${key}.rule`, label: "Pensions rise", options: lever.rules, get: () => settings.rule, set: setRule };
  const shown = lever.fields.filter((field) => !field.rule || field.rule === settings.rule);
  return group(
    key,
    "part lever",
    head,
    hint(lever.help),
    lever.rules.length > 0 && choice(rule),
    shown.flatMap((field) => leverField(page, lever, field)),
  );
}

export function policyTab(page) {
  const offered = page.start.levers.filter((lever) => !lever.needs || inForce(page, lever.needs));
  return [group("policy", "levers", offered.map((lever) => leverGroup(page, lever)))];
}

export function hedgeTab(page) {
  const { study, idea, start, redraw } = page;
  const { hedge } = idea;
  function toggle(on) {
    if (hedge) remembered(idea).set("hedge", hedge);
    idea.hedge = on ? (remembered(idea).get("hedge") ?? { ratio: 0.5 }) : undefined;
    redraw();
  }
  const head = [
    checkbox({ key: "hedge.used", label: "Hedge the liabilities", className: "head", get: () => hedge, set: toggle }),
    hint("An overlay of swaps or borrowed bonds brings the hedge to these ratios. The bonds in the mix count towards them."),
  ];
  if (!hedge) return [group("hedge", "lever", head)];
  const share = (name, label, more) =>
    number({
      ...{ key: `hedge.${name}`, label, unit: "%", high: 1.2, step: 0.01 },
      ...{ get: () => hedge[name], set: (value) => void (hedge[name] = value), ...more },
    });
  const linked = start.hedging.inflation || start.keys.hedge?.inflation !== undefined || inForce(page, "indexation")?.rule === "full";
  const swaps = hedge.inflation !== undefined;
  function toggleSwaps(on) {
    hedge.inflation = on ? hedge.ratio : undefined;
    redraw();
  }
  const pledge = (asset) =>
    checkbox({
      key: `hedge.collateral.${asset}`,
      label: assetLabel(asset),
      get: () => hedge.collateral?.includes(asset),
      set(on) {
        hedge.collateral = [...(hedge.collateral ?? []).filter((name) => name !== asset), ...(on ? [asset] : [])];
        if (!hedge.collateral.length) hedge.collateral = hedge.buffer = undefined;
        redraw();
      },
    });
  const buffer = { low: 0.005, high: 0.06, step: 0.0025, get: () => hedge.buffer ?? start.hedging.buffer };
  return [
    group(
      "hedge",
      "lever",
      head,
      share("ratio", "Interest rates hedged"),
      (linked || swaps) && checkbox({ key: "hedge.swaps", label: "Set the inflation hedge too", get: () => swaps, set: toggleSwaps }),
      swaps && share("inflation", "Inflation hedged"),
      hedge.basis && hint(`The liabilities hedged are those on the basis “${hedge.basis}”.`),
      hedge.asset && hint(`The overlay holds ${assetLabel(hedge.asset)}.`),
    ),
    group(
      "hedge.collateral",
      "part",
      element("h2", {}, "Collateral"),
      hint("The hedge is cut if these assets could not cover a rise in rates. With none ticked, it is never cut."),
      element("div", { className: "ticks-list", role: "group", "aria-label": "Collateral" }, study.assets.map(pledge)),
      hedge.collateral && share("buffer", "Rise in rates to cover", buffer),
    ),
  ];
}

// `market` holds only the views that differ from the study's.
export function viewsTab({ study, market, redraw }) {
  function view(field) {
    const key = `market.${field.key}`;
    const get = () => market[field.key] ?? field.value ?? undefined;
    function set(value) {
      if (value === (field.value ?? undefined)) delete market[field.key];
      else market[field.key] = value;
    }
    if (field.value !== null) {
      const own = hint(`The study assumes ${Number((100 * field.value).toFixed(3))}%.`);
      return element("div", { className: "part" }, element("h2", {}, field.label), own, number({ ...field, key, get, set }));
    }
    function toggle(on) {
      set(on ? field.first : undefined);
      redraw();
    }
    return element(
      "div",
      { className: "part" },
      checkbox({ key: `${key}.used`, label: field.label, className: "head", get: () => get() !== undefined, set: toggle }),
      hint(`The study takes no view on this.${get() === undefined ? " Tick the box to set one." : ""}`),
      get() !== undefined && number({ ...field, key, get, set }),
    );
  }
  const help = hint("A view changes the markets for everyone: the current policy and pinned ideas are run again under it.");
  return [group("market", "views", help, study.views.map(view))];
}
