// Builds elements. Text always goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  for (const [key, value] of Object.entries(properties)) {
    if (key.includes("-") || key === "role") made.setAttribute(key, value);
    else made[key] = value;
  }
  made.append(...children.flat().filter(Boolean));
  return made;
}

export const hint = (text) => element("p", { className: "hint" }, text);

export const button = (text, onclick, properties = {}) =>
  element("button", { type: "button", onclick, ...properties }, text);

// Runs `replace`, and then gives back the focus and the scroll to the elements with the same data-key.
export function keepingPlace(root, replace) {
  const focused = root.contains(document.activeElement) ? document.activeElement : null;
  const { scrollTop } = root;
  replace();
  root.scrollTop = scrollTop;
  if (!focused || focused.isConnected) return;
  const shown = [...root.querySelectorAll("[data-key]")].filter((each) => each.offsetParent);
  const same = shown.find((each) => each.dataset.key === focused.dataset.key);
  (same ?? shown[0] ?? root).focus({ preventScroll: Boolean(same) });
}

// Tabs that follow the arrow keys. `names` are their labels; the panels are returned under them.
export function tabs(list, holder, names) {
  const panels = names.map((_, i) =>
    element("div", { id: `panel-${i}`, role: "tabpanel", "aria-labelledby": `tab-${i}` }),
  );
  const heads = names.map((name, i) =>
    button(name, () => choose(i), { id: `tab-${i}`, role: "tab", "aria-controls": `panel-${i}` }),
  );
  function choose(chosen) {
    heads.forEach((head, i) => {
      head.setAttribute("aria-selected", i === chosen);
      head.tabIndex = i === chosen ? 0 : -1;
      panels[i].hidden = i !== chosen;
    });
    holder.scrollTop = 0;
  }
  list.onkeydown = (event) => {
    const at = heads.indexOf(event.target);
    const to = { ArrowRight: at + 1, ArrowLeft: at - 1, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    const head = heads.at(to % heads.length);
    head.focus();
    head.click();
  };
  list.replaceChildren(...heads);
  holder.replaceChildren(...panels);
  choose(0);
  return new Map(names.map((name, i) => [name, { panel: panels[i], head: heads[i] }]));
}
