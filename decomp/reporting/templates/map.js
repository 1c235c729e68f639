"use strict";
const data = JSON.parse(document.getElementById("map-data").textContent);
const [map, tip, scale, switches] = ["map", "tip", "scale", "switches"].map((id) => document.getElementById(id));
const MOST_ZOOM = 200, HOVER_PIXELS = 9, DRAG_PIXELS = 4;
const siteOf = new Map(data.sites.map((site) => [site.id, site]));
let view; // The centre, and map units for each pixel.

function homeView() {
  const [x, y, width, height] = data.home;
  return { x: x + width / 2, y: y + height / 2, unit: Math.max(width / map.clientWidth, height / map.clientHeight) };
}

function show(next) {
  if (!map.clientWidth || !map.clientHeight) return;
  view = next;
  const width = map.clientWidth * view.unit, height = map.clientHeight * view.unit;
  map.setAttribute("viewBox", `${view.x - width / 2} ${view.y - height / 2} ${width} ${height}`);
  map.style.setProperty("--unit", view.unit);
  map.style.setProperty("--zoom", Math.sqrt(homeView().unit / view.unit));
  drawScale(view.x - width / 2, view.y + height / 2);
  placeNames();
  map.dispatchEvent(new Event("viewchange"));
}

// The bar is part of the drawing, so it stays to scale when a printer resizes the map.
function drawScale(west, south) {
  const most = (130 * view.unit) / data.perKm, power = 10 ** Math.floor(Math.log10(most));
  const km = power * [5, 2, 1].find((factor) => factor * power <= most);
  scale.setAttribute("transform", `translate(${west} ${south}) scale(${view.unit}) translate(14 -24)`);
  scale.querySelector("path").setAttribute("d", `M0 0h${(km * data.perKm) / view.unit}`);
  scale.querySelector("text").textContent = km < 1 ? `${+(km * 1000).toPrecision(1)} m` : `${km} km`;
}

function isInView([x, y]) {
  const box = map.viewBox.baseVal;
  return x > box.x && x < box.x + box.width && y > box.y && y < box.y + box.height;
}

function reveal([x, y]) {
  if (!isInView([x, y])) show({ ...view, x, y });
}

// Each name goes to the first side of its site where it covers nothing, or is left out.
function placeNames() {
  const sides = [[13, 4, "start"], [-13, 4, "end"], [0, -15, "middle"], [0, 24, "middle"]];
  const frame = map.getBoundingClientRect();
  const taken = [...map.querySelectorAll(".chosen:not(.off) :is(rect, path)")].map((pin) => pin.getBoundingClientRect());
  const isFree = (a) => a.left > frame.left && a.right < frame.right
    && !taken.some((b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom);
  const named = new Set(); // A plant has a pin for each type that it treats.
  for (const name of map.querySelectorAll(".chosen:not(.off) text:not(.off)")) {
    const place = name.closest(".site").getAttribute("transform") + name.textContent;
    const fits = !named.has(place) && sides.some(([x, y, anchor]) => {
      Object.entries({ x, y, "text-anchor": anchor }).forEach(([key, value]) => name.setAttribute(key, value));
      return isFree(name.getBoundingClientRect());
    });
    name.style.visibility = fits ? "" : "hidden";
    named.add(place);
    if (fits) taken.push(name.getBoundingClientRect());
  }
}

function spotOf(event) {
  const box = map.getBoundingClientRect();
  return {
    x: view.x + (event.clientX - box.left - box.width / 2) * view.unit,
    y: view.y + (event.clientY - box.top - box.height / 2) * view.unit,
  };
}

function zoom(factor, about = view) {
  const home = homeView().unit, unit = Math.min(Math.max(view.unit / factor, home / MOST_ZOOM), home * 20);
  const kept = unit / view.unit;
  show({ x: about.x + (view.x - about.x) * kept, y: about.y + (view.y - about.y) * kept, unit });
}

function pan(right, down) {
  show({ ...view, x: view.x + right * view.unit, y: view.y + down * view.unit });
}

function isOn(layer) {
  return switches.elements[layer]?.checked ?? true;
}

function applySwitches() {
  for (const item of map.querySelectorAll("[data-layers]")) {
    item.classList.toggle("off", !item.dataset.layers.split(" ").every(isOn));
  }
  map.classList.toggle("several", data.wastes.filter((_, waste) => isOn(`waste-${waste}`)).length > 1 && isOn("transfer"));
  placeNames();
}

function amountsOf(site) {
  return (site.amounts ?? []).map((amount, waste) => amount && `${data.wastes[waste]}: ${amount}`).filter(Boolean);
}

// The pin under the pointer, or else the nearest pin or point that is shown within this many pixels.
function siteAt(event, pixels) {
  const pin = event.target.closest(".site");
  if (pin) return siteOf.get(pin.dataset.id);
  const pins = [...map.querySelectorAll(".site[data-id]:not(.off)")].map((each) => siteOf.get(each.dataset.id));
  const isShown = (site) => site.at && site.amounts?.some((amount, waste) => amount && isOn(`waste-${waste}`));
  const { x, y } = spotOf(event);
  let nearest, least = pixels * view.unit;
  for (const site of pins.concat(isOn("points") ? data.sites.filter(isShown) : [])) {
    const away = Math.hypot(site.at[0] - x, site.at[1] - y);
    if (away < least) [nearest, least] = [site, away];
  }
  return nearest;
}

function describe(event) {
  const pin = event.target.closest(".site");
  if (pin) return `${pin.dataset.name}\n${pin.dataset.note}`;
  const site = siteAt(event, HOVER_PIXELS);
  return site ? [site.name, site.id, ...amountsOf(site)].filter(Boolean).join("\n") : "";
}

let dragged = null, wasDragged = false;
map.addEventListener("pointerdown", (event) => {
  dragged = event;
  wasDragged = false;
});
for (const type of ["pointerup", "pointercancel"]) window.addEventListener(type, () => { dragged = null; });
map.addEventListener("pointerleave", () => { tip.hidden = true; });
map.addEventListener("pointermove", (event) => {
  if (event.pointerType === "touch") return;
  if (dragged?.pointerId === event.pointerId) {
    const right = dragged.clientX - event.clientX, down = dragged.clientY - event.clientY;
    wasDragged ||= Math.hypot(right, down) > DRAG_PIXELS;
    if (wasDragged) {
      pan(right, down);
      dragged = event;
    }
  }
  const box = map.getBoundingClientRect();
  tip.textContent = dragged ? "" : describe(event);
  tip.hidden = !tip.textContent;
  tip.style.left = `${Math.min(event.clientX - box.left + 14, box.width - tip.offsetWidth)}px`;
  tip.style.top = `${Math.min(event.clientY - box.top + 14, box.height - tip.offsetHeight)}px`;
});

// One finger and the bare wheel scroll the page. Two fingers move and zoom the map.
let pinch = null;
function followFingers(event) {
  const before = pinch;
  pinch = null;
  if (event.touches.length !== 2) return;
  if (event.cancelable) event.preventDefault();
  const [a, b] = event.touches;
  const spread = Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) || 1;
  pinch = { clientX: (a.clientX + b.clientX) / 2, clientY: (a.clientY + b.clientY) / 2, spread };
  if (!before || event.type !== "touchmove") return;
  pan(before.clientX - pinch.clientX, before.clientY - pinch.clientY);
  zoom(spread / before.spread, spotOf(pinch));
}
for (const type of ["touchstart", "touchmove", "touchend"]) map.addEventListener(type, followFingers, { passive: false });
map.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), spotOf(event));
}, { passive: false });
map.addEventListener("dblclick", (event) => zoom(2, spotOf(event)));
map.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return; // These belong to the browser.
  const move = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60] }[event.key];
  const factor = { "+": 1.6, "=": 1.6, "-": 1 / 1.6 }[event.key];
  if (move) pan(...move);
  if (factor) zoom(factor);
  if (move || factor) event.preventDefault();
});
document.getElementById("zoom-in").addEventListener("click", () => zoom(1.6));
document.getElementById("zoom-out").addEventListener("click", () => zoom(1 / 1.6));
document.getElementById("zoom-home").addEventListener("click", () => show(homeView()));
switches.addEventListener("change", applySwitches);
for (const button of switches.querySelectorAll("[data-only]")) {
  button.addEventListener("click", () => {
    for (const box of switches.querySelectorAll("[name^=waste-]")) box.checked = [box.name, ""].includes(button.dataset.only);
    applySwitches();
  });
}
new ResizeObserver(() => show(homeView())).observe(map);
show(homeView());
applySwitches();
