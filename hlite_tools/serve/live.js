"use strict";
const MOST_ROWS = 300;
const PATIENCE = 5000; // ms; a frozen server keeps its connections open, so only silence gives it away
const KPIS = {
  ener_tot: ["energy", "kWh/m²"],
  cost_tot: ["cost", "per m²"],
  emis_tot: ["emissions", "kg/m²"],
  pele_tot: ["electric peak", "kW/m²"],
  pgas_tot: ["gas peak", "kW/m²"],
  pdih_tot: ["district heat peak", "kW/m²"],
  ptot_tot: ["total peak", "kW/m²"],
  tdis_tot: ["thermal discomfort", "K h"],
  idis_tot: ["air-quality discomfort", "ppm h"],
};
const byId = (id) => document.getElementById(id);
const pause = () => new Promise((resolve) => setTimeout(resolve, 500));
const trended = new Set();
let about, rows = [], running = false, complaint = "", lastHeard = new Date(), lost = false;

async function ask(path, body, signal) {
  // location.origin, since fetch refuses an address that holds the token.
  const response = await fetch(location.origin + path, body ? { method: "POST", body: JSON.stringify(body) } : { signal });
  const { message, payload } = await response.json();
  if (!response.ok) throw new Error(message);
  return payload;
}

async function write(name, value) {
  try {
    complaint = (await ask("/live/write", { name, value })).warning ?? "";
  } catch (error) {
    complaint = error.message;
  }
  await refresh();
}

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function shown(value) {
  if (!Number.isFinite(value)) return "–";
  return Math.abs(value) >= 1e7 ? value.toExponential(3) : value.toFixed(Math.abs(value) >= 1000 ? 0 : Math.abs(value) >= 10 ? 2 : 3);
}

function brief(value, digits = 6) {
  return String(Number(value.toPrecision(digits)));
}

function limitsText([least, most]) {
  if (least === null) return most === null ? "" : `≤ ${brief(most)}`;
  return most === null ? `≥ ${brief(least)}` : `${brief(least)} to ${brief(most)}`;
}

function addressLines({ bacnet, modbus, scale, number }) {
  const lines = bacnet ? [bacnet] : [];
  if (!modbus) return lines;
  const [float, scaled] = modbus;
  return [...lines, `float ${float}–${float + 1}, coil ${number}`, `int16 ${scaled}, × ${brief(scale, 4)}`];
}

function pointRow(point) {
  const row = add(byId("points"), "tr");
  row.dataset.name = point.name;
  const box = add(add(row, "td"), "input", { type: "checkbox", checked: trended.has(point.name), disabled: !point.logged, ariaLabel: `trend ${point.name}` });
  box.onchange = () => { trended[box.checked ? "add" : "delete"](point.name); refresh(); };
  add(add(row, "td", { textContent: point.name, className: "name" }), "span", { textContent: point.description, className: "note" });
  const value = add(row, "td", { className: "number value" });
  const unit = add(row, "td", { textContent: point.unit === "1" ? "" : point.unit, style: "white-space: nowrap" });
  add(unit, "span", { textContent: limitsText(point.limits), className: "note limits" });
  const addresses = add(row, "td", { className: "address", hidden: byId("addresses").hidden });
  for (const line of addressLines(point)) add(addresses, "div", { textContent: line });
  const command = add(row, "td");
  if (point.commandable) {
    const form = add(command, "form");
    const field = add(form, "input", { type: "number", step: "any", required: true, ariaLabel: `override ${point.name}` });
    add(form, "button", { textContent: "Set" });
    add(form, "button", { textContent: "Release", type: "button", onclick: () => write(point.name, null) });
    form.onsubmit = (event) => { event.preventDefault(); write(point.name, field.valueAsNumber); };
  }
  return { name: point.name, row, value, holder: add(command, "span", { className: "note" }) };
}

function listPoints() {
  const wanted = byId("filter").value.toLowerCase();
  const rank = (point) => (point.commandable ? 0 : point.name.startsWith("sim:") ? 2 : 1);
  const found = about.points
    .filter((point) => [point.name, point.description, ...addressLines(point)].join(" ").toLowerCase().includes(wanted))
    .sort((one, other) => rank(one) - rank(other));
  byId("points").replaceChildren();
  rows = found.slice(0, MOST_ROWS).map(pointRow);
  byId("count").textContent = found.length > MOST_ROWS ? `the first ${MOST_ROWS} of ${found.length}` : "";
}

function addTile(id, label, value, unit) {
  const tile = add(byId("kpis"), "div", { id });
  add(tile, "small", { textContent: label });
  add(add(tile, "b", { textContent: `${brief(value, 4)} ` }), "small", { textContent: unit });
}

function showKpis(kpis) {
  byId("kpis").replaceChildren();
  for (const [key, [label, unit]] of Object.entries(KPIS)) {
    if (Number.isFinite(kpis[key])) addTile(key, label, kpis[key], unit);
  }
  addTile("area", "floor area", about.area, "m²");
}

function showConnection(isLost) {
  lost = isLost;
  if (!lost) lastHeard = new Date();
  byId("lost").hidden = !lost;
  byId("lost").textContent = lost ? `The server does not answer. These values are from ${lastHeard.toLocaleTimeString()}; still trying.` : "";
  for (const part of document.querySelectorAll("header, main")) part.inert = lost;
  document.title = `${lost ? "No answer: " : ""}${about?.title ?? "hlite serve"}`;
}

function showState(state) {
  showKpis(state.kpis);
  running = Boolean(state.running);
  byId("clock").textContent = state.clock;
  byId("pace").textContent = state.failed ? "halted" : !about.pace ? "manual" : !running ? "paused" : about.pace === 1 ? "real time" : `${about.pace} × real time`;
  byId("pace").className = state.failed ? "bad" : "";
  byId("late").textContent = `${state.late_steps} of ${state.steps}`;
  byId("late").className = state.late_steps ? "bad" : "";
  byId("delay").textContent = `${(1000 * state.worst_delay).toFixed(1)} ms`;
  byId("run").textContent = running ? "Pause" : "Resume";
  byId("advance").disabled = running;
  byId("messages").textContent = [...state.messages.slice(-2), complaint].filter(Boolean).join("\n");
  for (const { name, row, value, holder } of rows) {
    const override = Object.hasOwn(state.overrides, name) && state.overrides[name];
    value.textContent = shown(state.values[name]);
    row.className = override ? "overridden" : "";
    holder.textContent = override ? `${override.holder}, priority ${override.priority}; without it ${shown(override.own)}` : "";
  }
}

function showTrend(points, samples) {
  const units = [...new Set(points.map((point) => point.unit))];
  const x = samples.map((sample) => new Date(Date.UTC(2001, 0, 1) + 1000 * sample[0]).toISOString().slice(0, -1));
  const traces = points.map((point, place) => ({
    x, y: samples.map((sample) => sample[place + 1]), name: point.name, mode: samples.length > 1 ? "lines" : "markers",
    yaxis: `y${units.indexOf(point.unit) + 1}`, line: { width: 1.8, shape: point.commandable ? "vh" : "linear" },
  }));
  const layout = {
    margin: { l: 60, r: 10, t: 30, b: 30 }, showlegend: true, legend: { orientation: "h", y: 1, yanchor: "bottom" },
    grid: { rows: Math.max(units.length, 1), columns: 1, pattern: "coupled" }, hovermode: "x",
    xaxis: { type: "date", tickformat: byId("span").value > 86400 ? "%e %b" : "%H:%M", hoverformat: "%e %b %H:%M:%S" },
  };
  units.forEach((unit, place) => { layout[`yaxis${place + 1}`] = { title: { text: unit === "1" ? "fraction or number" : unit } }; });
  Plotly.react("trend", traces, layout, { displayModeBar: false, responsive: true });
}

async function refresh() {
  const points = about.points.filter((point) => trended.has(point.name));
  const query = new URLSearchParams([["span", byId("span").value], ...points.map((point) => ["name", point.name])]);
  const promptly = (path) => ask(path, null, AbortSignal.timeout(PATIENCE));
  let state;
  try {
    // Another model may be served at this address by now.
    if (lost && JSON.stringify(await promptly("/live/points")) !== JSON.stringify(about)) return location.reload();
    state = await promptly("/live/state");
  } catch {
    return showConnection(true);
  }
  showConnection(false);
  showState(state);
  try {
    showTrend(points, await promptly(`/live/trend?${query}`));
  } catch {
    // The trend of a long log can be slow. The next state tells whether the server has gone.
  }
}

async function start() {
  while (!(about = await ask("/live/points").catch(() => showConnection(true)))) await pause();
  byId("title").textContent = about.title;
  const protocols = Object.entries(about.protocols).map(([name, where]) => `${name} on ${where}`);
  byId("protocols").textContent = protocols.join("   ·   ");
  byId("addresses").hidden = !protocols.length;
  const inputs = about.points.filter((point) => point.commandable && point.logged).map((point) => point.name);
  // A deck that names its own outputs may have none that is known as a zone's.
  const temperatures = about.points.filter((point) => !point.commandable && ["degC", "K", "degF"].includes(point.unit) && !point.name.endsWith("_own"));
  const zones = about.zones.length ? about.zones : temperatures.slice(0, 1).map((point) => point.name);
  for (const name of [...zones, ...inputs.slice(0, 2)]) trended.add(name);
  byId("span").value = [600, 3600, 21600].find((span) => span >= 120 * about.step) ?? 86400;
  byId("run").hidden = !about.pace;
  byId("run").onclick = () => write("sim:running", running ? 0 : 1);
  byId("advance").textContent = `Step ${about.step} s`;
  byId("advance").onclick = () => write("sim:advance", about.step);
  byId("filter").oninput = () => { listPoints(); refresh(); };
  byId("span").onchange = refresh;
  listPoints();
  for (;;) {
    await refresh();
    await pause();
  }
}

start();
