// Long work on the server, one job at a time, with its progress and a way to cancel.

const token = new URL(import.meta.url).search;
const [{ byId }, { ask, Refusal }] = await Promise.all([import(`./dom.js${token}`), import(`./api.js${token}`)]);

const POLL = 250; // milliseconds
const [strip, bar, cancel] = ["job", "progress", "cancel"].map(byId);
const label = strip.querySelector("label");

function say(text) {
  if (label.textContent !== text) label.textContent = text;
}

// The finished job with its `id`, or null if it was cancelled.
export async function runJob(path, body, title) {
  if (!strip.hidden) throw new Refusal("Other work is under way. Wait for it, or cancel it.");
  const opener = document.activeElement;
  let cancelled = false;
  cancel.onclick = () => {
    cancelled = true;
    say("Stopping…");
  };
  say(`${title}…`);
  bar.removeAttribute("value");
  strip.hidden = false;
  if (opener.tagName === "BUTTON") cancel.focus();
  try {
    const { job: id } = await ask(path, body);
    // A reloaded page could neither follow nor cancel the job, so it stops when the page goes.
    window.onpagehide = () => ask(`jobs/${id}/cancel`, {}).catch(() => {});
    for (let told = false; ; ) {
      if (cancelled && !told) told = Boolean(await ask(`jobs/${id}/cancel`, {}));
      const job = await ask(`jobs/${id}`);
      if (job.state === "failed") throw new Refusal(job.error, job.field, 422);
      if (job.state !== "running") return job.state === "done" && !cancelled ? { ...job, id } : null;
      if (!cancelled && job.task) say(`${title}: ${job.task}`);
      if (job.share > 0) bar.value = job.share;
      await new Promise((resolve) => setTimeout(resolve, POLL));
    }
  } finally {
    window.onpagehide = null;
    if (document.activeElement === cancel) opener.focus();
    strip.hidden = true;
  }
}
