// The interactive map. Users' text only ever reaches the page as text nodes.
"use strict";
const data = JSON.parse(document.getElementById("map-data").textContent);
const INK = "#1d232a";

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

// Leaflet wants north first. A line is stored as a point, then the steps to each next one.
function decode(steps) {
  const points = [];
  for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) {
    points.push([(y += steps[i + 1]) * data.grid, (x += steps[i]) * data.grid]);
  }
  return points;
}
const corners = ([west, south, east, north]) => L.latLngBounds([south, west], [north, east]);
const rounded = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 2 });
const whole = (value) => (value < 10 ? rounded(value) : Math.round(value).toLocaleString("en-US"));

const map = L.map("map", {
  crs: L.CRS.Simple, minZoom: -20, maxZoom: -2, zoomSnap: 0.25, scrollWheelZoom: false,
  maxBounds: corners(data.frame).pad(0.25), renderer: L.canvas({ tolerance: 7 }),
});
map.fitBounds(corners(data.home), { padding: [12, 12], animate: false });
map.setMinZoom(map.getZoom() - 1);
map.attributionControl.setPrefix("Leaflet");
map.getContainer().style.background = data.shades.at(-1).colour;
map.on("focus click", () => map.scrollWheelZoom.enable());
map.on("blur", () => map.scrollWheelZoom.disable());
L.control.scale({ metric: false }).addTo(map);

function drawBackdrop() {
  L.imageOverlay(data.population, corners(data.frame), { pane: "tilePane" }).addTo(map);
  const draw = (lines, color, weight) =>
    L.polyline(lines.map(decode), { color, weight, interactive: false }).addTo(map);
  draw(data.outlines, "#b9b4aa", 0.6);
  draw(data.states, "#7d8791", 1.2);
  draw(data.rails, "#8d949b", 0.7);
  const avoided = { color: INK, weight: 1.5, dashArray: "5 4", fillOpacity: 0.08, interactive: false };
  for (const rings of data.avoided) L.polygon(rings.map(decode), avoided).addTo(map);
  for (const [, x, y] of data.ends) {
    const dot = { pane: "markerPane", radius: 5, color: INK, weight: 2, fillColor: "#fff", fillOpacity: 1 };
    L.circleMarker([y, x], { ...dot, renderer: L.svg({ pane: "markerPane" }), interactive: false }).addTo(map);
  }
}

// The ends of the trip first, then the largest places in view that have room.
const labels = L.layerGroup().addTo(map);
function drawLabels() {
  labels.clearLayers();
  const size = map.getSize(), taken = [], ends = new Set(data.ends.map(([name]) => name));
  const most = Math.max(8, (size.x * size.y) / 16000);
  for (const entry of [...data.ends, ...data.labels]) {
    const [name, x, y] = entry, isEnd = data.ends.includes(entry);
    const at = map.latLngToContainerPoint([y, x]), half = L.point(3.6 * name.length + 8, isEnd ? 26 : 12);
    const box = L.bounds(at.subtract(half), at.add(half));
    const fits = L.bounds([0, 0], size).contains(box) && !taken.some((other) => other.intersects(box));
    if (!isEnd && (!fits || ends.has(name))) continue;
    const icon = L.divIcon({ html: element("span", name), className: isEnd ? "town end" : "town", iconSize: [0, 0] });
    labels.addLayer(L.marker([y, x], { icon, interactive: false, keyboard: false }));
    if (taken.push(box) >= most) break;
  }
}

function describe(routing, n) {
  const pieces = routing.pieces, text = (column) => pieces[column].texts[pieces[column].codes[n]];
  const rows = {
    "Routing": routing.label,
    "Owner": text("owner") || "unknown",
    "Miles": rounded(pieces.length_mi[n]),
    "Carloads a year": whole(pieces.carloads[n]),
    "Risk": `${rounded(pieces.risk[n])} people a year`,
    "Risk per mile": rounded(pieces.risk[n] / pieces.length_mi[n]),
    "Cars derailed": `${rounded(pieces.derailment_rate[n])} per billion car-miles`,
    "Track class": text("class_basis"),
  };
  if (!pieces.covered[n]) rows["Population"] = "unknown here: the route's mean is used";
  const place = text("place");
  const title = place ? (data.joined ? `Through ${place}` : place) : "Mostly outside any named place";
  const cells = Object.entries(rows).map((row) => element("tr", ...row.map((cell) => element("td", cell))));
  return element("div", element("strong", title), element("table", ...cells));
}

// Built when first shown, since a national routing has tens of thousands of pieces.
function track(routing, style) {
  const lines = routing.pieces.lines.map((parts, n) => L.polyline(parts.map(decode), { ...style(n), n }));
  return L.featureGroup(lines).bindPopup((line) => describe(routing, line.options.n), { minWidth: 230 });
}

function buffer(routing, color, fillOpacity) {
  const look = { color, weight: 0.8, opacity: 0.5, fillOpacity, interactive: false };
  return routing.buffer.map((rings) => L.polygon(rings.map(decode), look));
}

function riskView(routing) {
  const { carloads, level } = routing.pieces, most = carloads.reduce((a, b) => Math.max(a, b));
  const even = carloads.every((count) => count === most), thinnest = data.joined ? 0.7 : 2;
  const style = (n) => ({
    color: data.levels[level[n]].colour,
    weight: even ? 5 : thinnest + 5 * Math.sqrt(carloads[n] / most),
  });
  return {
    label: `${routing.label}: risk per mile`,
    title: `People a year per mile${even ? "" : " (wider lines carry more carloads)"}`,
    keys: data.levels,
    build: () => [...buffer(routing, "#0072b2", 0.03), track(routing, style)],
  };
}

// Each route is narrower than the one beneath it, so that shared track shows them all.
function allRoutesView() {
  const count = data.routings.length, step = Math.min(5.5, 12 / count) / (data.joined ? 2.5 : 1);
  const lines = (routing, n) =>
    track(routing, () => ({ color: routing.colour, weight: (data.joined ? 1 : 3) + step * (count - 1 - n) }));
  return {
    label: "All routes",
    title: "Routes",
    keys: data.routings,
    build: () => [
      ...(count > 2 ? [] : data.routings.flatMap((routing) => buffer(routing, routing.colour, 0.07))),
      ...data.routings.map(lines),
    ],
  };
}

function legendRow(title, keys, shape) {
  const entries = keys.map(({ label, colour }) => {
    const swatch = element("i");
    swatch.className = shape;
    swatch.style.background = colour;
    return element("span", swatch, label);
  });
  return element("div", element("b", title), ...entries);
}

let shown = null;
function show(view) {
  map.closePopup();
  shown?.remove();
  shown = (view.layer ??= L.layerGroup(view.build())).addTo(map);
  const notes = [
    data.avoided.length && "A dashed outline is an avoided area.",
    shown.getLayers().some((layer) => layer instanceof L.Polygon) && "A tinted band is the protective distance.",
    data.rails.length && "Thin grey lines are other track.",
  ];
  document.getElementById("legend").replaceChildren(
    legendRow(view.title, view.keys, "line"),
    legendRow("People a square mile", data.shades, "area"),
    element("div", notes.filter(Boolean).join(" ")),
  );
}

const views = [...(data.routings.length > 1 ? [allRoutesView()] : []), ...data.routings.map(riskView)];
for (const view of views.length > 1 ? views : []) {
  const button = Object.assign(element("input"), { type: "radio", name: "view", checked: view === views[0] });
  button.addEventListener("change", () => show(view));
  document.getElementById("views").append(element("label", button, view.label));
}
drawBackdrop();
drawLabels();
map.on("moveend", drawLabels);
show(views[0]);
