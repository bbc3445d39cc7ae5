// Shows one model at a time. Without this script, the models after the first are folded.
function choose(choice) {
  for (const part of document.querySelectorAll("[data-model]")) {
    part.open = part.dataset.model === choice;
    part.hidden = !part.open;
    part.firstElementChild.hidden = true;
  }
  for (const button of document.querySelectorAll("[data-choice]")) {
    button.setAttribute("aria-pressed", button.dataset.choice === choice);
  }
}

for (const button of document.querySelectorAll("[data-choice]")) {
  button.parentElement.hidden = false;
  button.addEventListener("click", () => {
    // Parts higher up may change height: keep the button under the pointer.
    const before = button.getBoundingClientRect().top;
    choose(button.dataset.choice);
    window.scrollBy(0, button.getBoundingClientRect().top - before);
  });
}
choose("0");
