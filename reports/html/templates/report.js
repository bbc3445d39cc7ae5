// Shows one model at a time: at first each block's own first, and then the one chosen, wherever it stands.
// Without this script, the models after the first are folded.
const blocks = document.querySelectorAll(".per-model");

function choose(block, choice) {
  const parts = [...block.querySelectorAll(":scope > [data-model]")];
  if (!parts.some(part => part.dataset.model === choice)) return;
  for (const part of parts) {
    part.open = part.dataset.model === choice;
    part.hidden = !part.open;
    part.firstElementChild.hidden = true;
  }
  for (const button of block.querySelectorAll(":scope > .selector > button")) {
    button.setAttribute("aria-pressed", button.dataset.choice === choice);
  }
}

for (const button of document.querySelectorAll("[data-choice]")) {
  button.parentElement.hidden = false;
  button.addEventListener("click", () => {
    // Parts higher up may change height: keep the button under the pointer.
    const before = button.getBoundingClientRect().top;
    for (const block of blocks) choose(block, button.dataset.choice);
    window.scrollBy(0, button.getBoundingClientRect().top - before);
  });
}
for (const block of blocks) choose(block, block.querySelector("[data-model]")?.dataset.model);
