// The controls choose among values that the checker wrote into the page. Nothing is computed here.
"use strict";
document.documentElement.classList.add("scripted");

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
  update();
}

function openEntry(hash) {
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
