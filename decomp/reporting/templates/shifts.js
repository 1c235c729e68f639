"use strict";
const shiftButtons = document.querySelectorAll("#timeline button");
const alone = map.parentElement.appendChild(Object.assign(document.createElement("button"), { id: "alone", hidden: true }));

// Shows one shift alone on the map, or all of them.
function choose(button) {
  for (const each of shiftButtons) each.setAttribute("aria-pressed", each === button);
  for (const line of map.querySelectorAll("[data-label]")) {
    line.classList.toggle("other", Boolean(button) && line.dataset.label !== button.value);
    if (button?.value === line.dataset.label) {
      for (const layer of line.dataset.layers.split(" ")) switches.elements[layer].checked = true;
    }
  }
  map.classList.toggle("one", Boolean(button));
  alone.hidden = !button;
  alone.textContent = button ? `Shift ${button.parentElement.textContent.trim()} · show all` : "";
  applySwitches();
  if (button) map.scrollIntoView({ block: "nearest" });
}

for (const button of shiftButtons) {
  button.addEventListener("click", () => choose(button.getAttribute("aria-pressed") === "true" ? null : button));
}
alone.addEventListener("click", () => choose(null));
