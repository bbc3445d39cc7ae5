// The form's fields. Each has the dotted `key` of the setting that it shows, and a place for its error.

const token = new URL(import.meta.url).search;
const [{ element }, { tidy }] = await Promise.all([import(`./dom.js${token}`), import(`./weights.js${token}`)]);

let fields = [];
let count = 0;

// The page's own: `changed` follows any edit of the idea, and `refused` one that cannot be used.
export const events = { changed() {}, refused() {} };

function register(key, node, inputs, sync = () => {}) {
  const problem = element("p", { className: "problem", id: `problem-${count++}`, "aria-live": "polite" });
  inputs.forEach((input) => {
    input.setAttribute("aria-describedby", problem.id);
    input.dataset.key = `${key} ${input.type}`;
  });
  node.append(problem);
  const field = { key, node, inputs, problem, sync };
  fields.push(field);
  return field;
}

function mark(field, message) {
  field.problem.textContent = message;
  field.inputs.forEach((input) => input.setAttribute("aria-invalid", Boolean(message)));
}

// Shows the state in every field but the one that is being typed in, and takes away the errors.
export function refresh(typing) {
  fields = fields.filter((field) => field.node.isConnected);
  for (const field of fields) {
    mark(field, "");
    field.sync(typing);
  }
}

// A study file takes decimals, and its messages say so. The boxes here take percentages.
function inPercent(message) {
  const [fault, advice] = message.split(/ Write (?:a decimal|decimals|it as a decimal)/);
  const percent = (decimal) => `${tidy(100 * decimal)}%`;
  return advice === undefined ? message : fault.replace(/(?<![\w.])-?\d+(\.\d+)?(e[-+]\d+)?(?![\w%]|\.\d)/g, percent);
}

// Puts the message beside the field, or the nearest group around it. False if the user cannot see that.
export function explain(key, message) {
  const dotted = `${key}.`.replace(/\[(\d+)\]/g, (_, place) => `.${place - 1}`); // the server counts from 1
  const around = (field) => key && field.node.isConnected && dotted.startsWith(`${field.key}.`);
  const [field] = fields.filter(around).sort((a, b) => b.key.length - a.key.length);
  if (!field) return false;
  const said = field.inputs.length && message.startsWith(`${key}: `) ? message.slice(key.length + 2) : message;
  mark(field, field.percent ? inPercent(said) : said);
  if (field.node.closest("[hidden], details:not([open])")) return false;
  field.problem.scrollIntoView({ block: "nearest" });
  return true;
}

export function group(key, className, ...children) {
  const node = element("div", { className }, ...children);
  register(key, node, []);
  return node;
}

// A number box, with a slider if there is a `high`. Percentages are shown as such and kept as decimals.
// `set` may return {at, why}: the value at which a slider must stop, and the reason to give for a typed one.
// An `optional` box may be empty, which sets undefined. A `quiet` one is no part of the idea.
export function number({ key, label, unit, low = 0, high, step, optional, quiet, get, set, digits = 3, extra }) {
  const scale = unit === "%" ? 100 : 1;
  const shown = (value) => String(Number((value * scale).toFixed(digits)));
  const id = `field-${count++}`;
  const box = element("input", { id, type: "number", step: "any", placeholder: optional ? "none" : "" });
  const slider = high !== undefined && element("input", { type: "range", "aria-label": label });
  const caption = element("label", { htmlFor: id, title: label }, label);
  const readout = unit === "money" && caption.appendChild(element("b", { "aria-hidden": true }));
  const node = element(
    "div",
    { className: `number${slider ? "" : " bare"}${unit === "money" ? " money" : ""}` },
    caption,
    slider,
    element("span", { className: "box" }, box, element("span", {}, unit === "money" ? "" : unit)),
    extra,
  );
  const field = register(key, node, slider ? [slider, box] : [box], (typing) => {
    const value = get();
    if (typing !== box) box.value = value === undefined ? "" : shown(value);
    if (readout) readout.textContent = ` ${value?.toLocaleString("en") ?? ""}`;
    if (!slider) return;
    // Its ends stretch to take in a typed value, but stay still while it is being moved.
    if (typing !== slider) Object.assign(slider, { min: shown(low), max: shown(high), step: shown(step) });
    const at = (value ?? high) * scale;
    if (at < Number(slider.min)) slider.min = Math.floor(at / slider.step) * slider.step;
    if (at > Number(slider.max)) slider.max = Math.ceil(at / slider.step) * slider.step;
    slider.value = at;
    slider.setAttribute("aria-valuetext", value === undefined ? "none" : `${shown(value)} ${unit}`);
  });
  field.percent = unit === "%";
  function take(input) {
    const empty = input.value === "";
    const unread = empty && (!optional || input.validity.badInput);
    const stop = unread ? { why: "Type a number." } : set(empty ? undefined : tidy(input.valueAsNumber / scale));
    if (stop?.why && input === box) {
      mark(field, stop.why);
      if (!quiet) events.refused();
      return;
    }
    if (stop?.why) set(stop.at);
    if (quiet) mark(field, "");
    else events.changed(input);
  }
  field.inputs.forEach((input) => (input.oninput = () => take(input)));
  box.onkeydown = (event) => {
    const by = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!by || !step) return;
    event.preventDefault();
    box.value = shown((box.valueAsNumber || 0) / scale + by * step);
    take(box);
  };
  return node;
}

export function checkbox({ key, label, quiet, get, set, className = "" }) {
  const input = element("input", { type: "checkbox" });
  const node = element("div", { className: `check ${className}` }, element("label", {}, input, label));
  register(key, node, [input], () => (input.checked = Boolean(get())));
  input.onchange = () => {
    set(input.checked);
    if (!quiet) events.changed();
  };
  return node;
}

// `options` are [value, text] pairs.
export function choice({ key, label, options, quiet, get, set }) {
  const id = `field-${count++}`;
  const input = element("select", { id }, options.map(([, text]) => element("option", {}, text)));
  const node = element("div", { className: "choice" }, element("label", { htmlFor: id }, label), input);
  register(key, node, [input], () => (input.selectedIndex = options.findIndex(([value]) => value === get())));
  input.onchange = () => {
    set(options[input.selectedIndex][0]);
    if (!quiet) events.changed();
  };
  return node;
}

export function text({ key, label, get, set }) {
  const id = `field-${count++}`;
  const input = element("input", { id, type: "text", autocomplete: "off" });
  const node = element("div", { className: "choice" }, element("label", { htmlFor: id }, label), input);
  const field = register(key, node, [input], () => input.value !== get() && (input.value = get()));
  input.oninput = () => {
    set(input.value);
    mark(field, "");
  };
  return node;
}
