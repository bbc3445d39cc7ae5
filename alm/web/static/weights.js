// Keeps a mix at 100% while one weight moves. A mix is a Map from asset to weight.

const UNIT = 0.001; // the others move in tenths of a point
const TINY = 1e-9;
const sum = (values) => values.reduce((total, value) => total + value, 0);

export const tidy = (value) => Number(value.toFixed(12));

// The mix with `asset` at `weight`, or {most} or {least} where the weight must stop.
// The holdings that are not locked make room in proportion. Borrowing stays as it is, unless nothing else can
// give. If none of them holds anything, what is freed goes to `cash`, or failing that is shared equally.
export function moved(mix, asset, weight, locked, cash) {
  const free = [...mix.keys()].filter((name) => name !== asset && !locked.has(name));
  const [held, owed] = [1, -1].map((sign) => free.filter((name) => sign * mix.get(name) > 0));
  const total = (names) => sum(names.map((name) => mix.get(name)));
  const next = new Map(mix).set(asset, weight);
  const room = 1 - sum([...next.values()]) + total(held);
  if (room < -TINY && !owed.length) return { most: tidy(weight + room) };
  if (room > TINY && !free.length) return { least: tidy(weight + room) };
  if (held.length && room >= 0) {
    share(next, held, room, mix);
  } else {
    held.forEach((name) => next.set(name, 0));
    if (owed.length) share(next, owed, total(owed) + room, mix);
    else if (room > TINY) share(next, free.includes(cash) ? [cash] : free, room, null);
  }
  return { mix: next };
}

// Splits `amount` over `names` by largest remainders, in the proportions of `like` or else equally.
function share(mix, names, amount, like) {
  const sizes = names.map((name) => (like ? like.get(name) : 1));
  const exact = sizes.map((size) => ((amount / UNIT) * size) / sum(sizes));
  const units = exact.map((value) => Math.floor(value + TINY));
  const order = names.map((_, i) => i).sort((a, b) => exact[b] - units[b] - (exact[a] - units[a]));
  let left = amount / UNIT - sum(units);
  for (const i of order) {
    const more = Math.min(1, Math.max(left, 0));
    left -= more;
    mix.set(names[i], tidy((units[i] + more) * UNIT));
  }
}
