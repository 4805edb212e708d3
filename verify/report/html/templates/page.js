// The controls choose among values that the checker wrote into the page. Nothing is computed here.
"use strict";
document.documentElement.classList.add("scripted");

// After Back, a browser may put the controls where they were without a word, so all are read again.
const updates = [];
addEventListener("pageshow", () => setTimeout(() => updates.forEach((update) => update())));

const all = (root, selector) => [...root.querySelectorAll(selector)];

function markCurrent(elements, place) {
  elements.forEach((element, index) => element.classList.toggle("current", index === place));
}

function showStep(side, place) {
  const states = all(side, ".states > div");
  const state = states[Math.min(place, states.length - 1)];
  markCurrent(states, states.indexOf(state));
  side.classList.toggle("stepping", state.classList.contains("step"));
  const { center, certain = "", open = "" } = state.dataset;
  all(side, ".graph .vertex").forEach((vertex, index) => {
    vertex.classList.toggle("turn", vertex.dataset.center === center);
    vertex.classList.toggle("certain", certain.split(" ").includes(String(index)));
    vertex.classList.toggle("open", open.split(" ").includes(String(index)));
  });
}

for (const stepper of all(document, ".stepper")) {
  const figure = stepper.closest(".exhibit");
  const radios = all(stepper, "input");
  const button = stepper.querySelector("button");
  const chosen = () => radios.findIndex((radio) => radio.checked);
  const update = () => {
    all(figure, ".side").forEach((side) => showStep(side, chosen()));
    button.textContent = chosen() === radios.length - 1 ? "Step through ›" : "Next step ›";
  };
  stepper.addEventListener("change", update);
  button.addEventListener("click", () => {
    radios[(chosen() + 1) % radios.length].checked = true;
    update();
  });
  updates.push(update);
  update();
}

for (const scrubber of all(document, ".scrubber")) {
  const range = scrubber.querySelector("input");
  const bars = all(scrubber, ".bars > span");
  const cursors = range.dataset.cursors?.split(" ");
  const update = () => {
    const place = range.valueAsNumber;
    all(scrubber, ".readouts").forEach((readouts) => markCurrent([...readouts.children], place));
    markCurrent(bars, place);
    if (cursors) scrubber.style.setProperty("--cursor", `${cursors[place]}%`);
    else range.setAttribute("aria-valuetext", scrubber.querySelector(".current p").textContent);
  };
  range.addEventListener("input", update);
  bars.forEach((bar, place) =>
    bar.addEventListener("click", () => {
      range.value = place;
      update();
    }),
  );
  updates.push(update);
  update();
}

// The table is one stop for Tab, and the arrow keys move within it.
for (const table of all(document, ".matrix")) {
  const links = all(table, "a");
  const stopAt = (chosen) => links.forEach((link) => (link.tabIndex = link === chosen ? 0 : -1));
  stopAt(table.querySelector("a.cell"));
  table.addEventListener("focusin", (event) => stopAt(event.target));
  table.addEventListener("keydown", (event) => {
    const moves = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
    if (!(event.key in moves) || event.altKey || event.metaKey) return;
    event.preventDefault();
    const [down, right] = moves[event.key];
    const from = event.target.closest("td, th");
    for (let steps = 1; ; steps++) {
      const cell = table.rows[from.parentElement.rowIndex + steps * down]?.cells[from.cellIndex + steps * right];
      const link = cell?.querySelector("a");
      if (!cell || link) return link?.focus();
    }
  });
}

function openEntry(hash) {
  if (hash === "#table") setTimeout(() => document.querySelector('.matrix [tabindex="0"]')?.focus());
  const entry = document.getElementById(hash.slice(1));
  if (!entry?.matches("details")) return;
  entry.open = true;
  // Following the link drops the focus, so it is set afterwards.
  setTimeout(() => entry.querySelector("summary").focus({ preventScroll: true }));
}
document.addEventListener("click", (event) => openEntry(event.target.closest("a")?.hash ?? ""));
addEventListener("hashchange", () => openEntry(location.hash));
openEntry(location.hash);

let openedForPrint = [];
addEventListener("beforeprint", () => {
  openedForPrint = all(document, ".entry:not([open])");
  openedForPrint.forEach((entry) => (entry.open = true));
});
addEventListener("afterprint", () => openedForPrint.forEach((entry) => (entry.open = false)));
