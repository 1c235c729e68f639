// Finds a site by a search, a click or the keyboard, and shows where its waste goes.
{
  const MOST_HITS = 8, TAP_PIXELS = 22, ARROW_EVERY = 64, ARROW_SIZE = 6;
  const [search, hits, count, about, traced, ring] = ["search", "hits", "hit-count", "about", "traced", "ring"].map((id) => document.getElementById(id));
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("ß", "ss");
  const keysOf = new Map(data.sites.map((site) => [site, [site.id, site.name ?? "", ...(site.parts ?? [])].map(plain)]));
  const nameOf = (id) => siteOf.get(id).name || id;
  const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
  const colourOf = (waste) => data.colours[data.wastes.indexOf(waste)];
  const trips = data.trips.filter((trip) => trip.echelon === "collection");
  const tours = data.trips.filter((trip) => trip.echelon === "transfer");
  const loadsAt = (trip, id) => trip.stops.slice(1, -1).includes(id);
  const toursFrom = (id, waste) => tours.filter((tour) => tour.waste === waste && loadsAt(tour, id));
  let arrows = []; // For each line that is traced: its corners, and the element that shows its direction.

  function add(parent, tag, text = "") {
    return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
  }

  function draw(parent, tag, attributes) {
    const element = parent.appendChild(document.createElementNS(map.namespaceURI, tag));
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    return element;
  }

  // Every word must occur. A whole id or name comes first.
  function matches(text) {
    const wanted = plain(text.trim());
    if (!wanted) return [];
    const words = wanted.split(/\s+/);
    const found = data.sites.filter((site) => words.every((word) => keysOf.get(site).some((key) => key.includes(word))));
    return found.sort((a, b) => keysOf.get(b).includes(wanted) - keysOf.get(a).includes(wanted));
  }

  function listHits() {
    const found = matches(search.value);
    hits.replaceChildren();
    count.textContent = search.value.trim() ? `${counted(found.length, "site")} found` : "";
    if (found.length > MOST_HITS) count.textContent += `; the first ${MOST_HITS} are listed`;
    for (const site of found.slice(0, MOST_HITS)) {
      const button = add(add(hits, "li"), "button", `${nameOf(site.id)} `);
      button.type = "button";
      add(button, "small", site.name ? site.id : site.roles[0]);
      button.addEventListener("click", () => goTo(site));
    }
  }

  function cornersOf(trip) {
    const corners = [];
    for (let at = 0; at < trip.way.length; at += 2) {
      const [x, y] = corners.at(-1) ?? [0, 0];
      corners.push([x + trip.way[at], y + trip.way[at + 1]]);
    }
    return corners;
  }

  function arrowsAlong(corners) {
    const size = ARROW_SIZE * view.unit, step = ARROW_EVERY * view.unit;
    let path = "", next = step / 3;
    for (let at = 1; at < corners.length; at++) {
      const [x, y] = corners[at - 1], [toX, toY] = corners[at];
      const length = Math.hypot(toX - x, toY - y);
      const east = (toX - x) / length, south = (toY - y) / length;
      for (; next < length; next += step) {
        const tip = [x + east * next, y + south * next];
        const barb = (side) => [tip[0] - size * (east + side * south), tip[1] - size * (south - side * east)];
        if (isInView(tip)) path += `M${barb(0.8)}L${tip}L${barb(-0.8)}`;
      }
      next -= length;
    }
    return path;
  }

  function drawArrows() {
    for (const { corners, element } of arrows) element.setAttribute("d", arrowsAlong(corners));
  }

  function trace(lines) {
    traced.replaceChildren();
    arrows = lines.filter((trip) => trip.way.length).map((trip) => {
      const corners = cornersOf(trip);
      const waste = data.wastes.indexOf(trip.waste);
      const layers = `waste-${waste} ${trip.echelon}`;
      const group = draw(traced, "g", { class: trip.echelon, stroke: colourOf(trip.waste), "data-layers": layers });
      group.style.setProperty("--offset", 3 * (waste - (data.wastes.length - 1) / 2));
      draw(group, "path", { class: "way", d: `M${corners.join("L")}` });
      return { corners, element: draw(group, "path", { class: "arrows" }) };
    });
    map.classList.toggle("tracing", arrows.length > 0);
    drawArrows();
    applySwitches();
  }

  function addEntry(list, waste, title, lines) {
    const item = add(list, "li");
    item.style.borderColor = colourOf(waste);
    add(item, "b", title);
    for (const line of lines) add(item, "div", line);
  }

  function onward(id, waste) {
    if (id === data.plants[waste]) return "Direct haul, with no transfer";
    const own = toursFrom(id, waste);
    const plant = `Plant: ${nameOf(data.plants[waste])}`;
    if (!own.length) return plant;
    if (own[0].runs) return `${plant}, by shuttle (runs: ${own[0].runs})`;
    return `${plant}, by tour ${own.map((tour) => tour.number).join(", ")}`;
  }

  // Each of these two lists what passes through the site, and returns the trips and tours to trace.
  function listForPoint(site, list) {
    const own = trips.filter((trip) => loadsAt(trip, site.id));
    for (const trip of own) {
      const end = trip.stops.at(-1);
      const stops = trip.loaded.flatMap((amount, at) => (
        trip.stops[at + 1] === site.id ? [`Stop ${at + 1} of ${trip.loaded.length}, loads ${amount}`] : []
      ));
      const ends = [`Starts at: ${nameOf(trip.stops[0])}`, `Unloads at: ${nameOf(end)}`];
      addEntry(list, trip.waste, `${trip.waste}, trip ${trip.number}`, [...stops, ...ends, onward(end, trip.waste)]);
    }
    return [...new Set(own.flatMap((trip) => toursFrom(trip.stops.at(-1), trip.waste))), ...own];
  }

  function listForFacilityOrPlant(site, list) {
    const arriving = data.trips.filter((trip) => trip.stops.at(-1) === site.id);
    for (const waste of data.wastes) {
      const own = arriving.filter((trip) => trip.waste === waste);
      if (!own.length) continue;
      const tourCount = own.filter((trip) => trip.echelon === "transfer").length;
      const transfer = own.some((trip) => trip.runs) ? "shuttle" : "tour";
      const counts = [[own.length - tourCount, "trip"], [tourCount, transfer]].filter(([number]) => number);
      const lines = counts.map(([number, noun]) => `Receives ${counted(number, noun)}`);
      if (data.plants[waste] !== site.id) lines.push(onward(site.id, waste));
      addEntry(list, waste, waste, lines);
    }
    return [...tours.filter((tour) => loadsAt(tour, site.id)), ...arriving];
  }

  function select(site) {
    about.replaceChildren();
    ring.classList.toggle("off", !site?.at);
    if (!site) return trace([]);
    if (site.at) ring.setAttribute("transform", `translate(${site.at})`);
    add(about, "h2", nameOf(site.id));
    const notes = [site.name && site.id, ...site.roles, ...amountsOf(site), !site.at && "no coordinates"];
    add(about, "div", notes.filter(Boolean).join(" · ")).className = "aside";
    const list = add(about, "ul");
    trace(site.amounts ? listForPoint(site, list) : listForFacilityOrPlant(site, list));
    const clear = add(about, "button", "Clear the selection");
    clear.addEventListener("click", () => {
      select(null);
      map.focus({ preventScroll: true });
    });
  }

  function goTo(site) {
    select(site);
    hits.replaceChildren();
    count.textContent = "";
    about.focus({ preventScroll: true });
    if (!site.at) return;
    const box = traced.getBBox();
    const unit = Math.max(box.width / map.clientWidth, box.height / map.clientHeight) * 1.25;
    if (unit) show({ x: box.x + box.width / 2, y: box.y + box.height / 2, unit: Math.max(unit, homeView().unit / MOST_ZOOM) });
    reveal(site.at);
  }

  search.addEventListener("input", listHits);
  search.addEventListener("keydown", (event) => {
    const [first] = event.key === "Enter" ? matches(search.value) : [];
    if (first) goTo(first);
  });
  map.addEventListener("click", (event) => {
    if (!wasDragged) select(siteAt(event, event.pointerType === "touch" ? TAP_PIXELS : HOVER_PIXELS));
  });
  map.addEventListener("keydown", (event) => {
    const site = siteOf.get(event.target.dataset.id);
    if (event.key === "Escape") select(null);
    if (site && ["Enter", " "].includes(event.key)) {
      event.preventDefault();
      select(site);
    }
  });
  map.addEventListener("focusin", (event) => {
    const site = siteOf.get(event.target.dataset.id);
    if (site) reveal(site.at);
  });
  map.addEventListener("viewchange", drawArrows);
}
