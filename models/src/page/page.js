// Shows one frame of the behaviour at a time.

const frames = /** @type {HTMLElement[]} */ ([...document.querySelectorAll(".frame")]);
const controls = /** @type {HTMLElement} */ (document.getElementById("controls"));
const previous = /** @type {HTMLButtonElement} */ (document.getElementById("previous"));
const next = /** @type {HTMLButtonElement} */ (document.getElementById("next"));
const position = /** @type {HTMLInputElement} */ (document.getElementById("position"));
const counter = /** @type {HTMLOutputElement} */ (document.getElementById("counter"));
const last = frames.length - 1;

/** @param {number} wanted */
function show(wanted) {
  const shown = Math.max(0, Math.min(last, wanted));
  frames.forEach((frame, number) => {
    frame.hidden = number !== shown;
  });
  position.valueAsNumber = shown;
  counter.value = `step ${shown} of ${last}`;
  previous.disabled = shown === 0;
  next.disabled = shown === last;
}

/** @param {number} steps */
function move(steps) {
  show(position.valueAsNumber + steps);
}

previous.addEventListener("click", () => move(-1));
next.addEventListener("click", () => move(1));
position.addEventListener("input", () => move(0));
document.addEventListener("keydown", (event) => {
  // The slider has its own arrow keys, and the browser has those with a modifier.
  if (event.target === position || event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.key === "ArrowLeft") move(-1);
  if (event.key === "ArrowRight") move(1);
});

controls.hidden = false;
show(0);
