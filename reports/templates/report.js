// Shows one model at a time. Without this script, and on paper, every model is shown.
function choose(choice) {
  for (const part of document.querySelectorAll("[data-model]")) {
    part.classList.toggle("away", part.dataset.model !== choice);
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
