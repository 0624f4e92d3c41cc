"use strict";
const MOST_ROWS = 300;
const byId = (id) => document.getElementById(id);
const trended = new Set();
let about, rows = [], running = false, complaint = "";

async function ask(path, body) {
  // location.origin, since fetch refuses an address that holds the token.
  const response = await fetch(location.origin + path, body && { method: "POST", body: JSON.stringify(body) });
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
  return Math.abs(value) >= 1e7 ? value.toExponential(3) : value.toFixed(Math.abs(value) >= 1000 ? 0 : Math.abs(value) >= 10 ? 2 : 3);
}

function pointRow(point) {
  const row = add(byId("points"), "tr");
  row.dataset.name = point.name;
  const box = add(add(row, "td"), "input", { type: "checkbox", checked: trended.has(point.name), disabled: !point.logged, ariaLabel: `trend ${point.name}` });
  box.onchange = () => { trended[box.checked ? "add" : "delete"](point.name); refresh(); };
  add(row, "td", { textContent: point.number, className: "number" });
  add(add(row, "td", { textContent: point.name }), "span", { textContent: point.description, className: "note" });
  const value = add(row, "td", { className: "number value" });
  add(row, "td", { textContent: point.unit === "1" ? "" : point.unit });
  const command = add(row, "td");
  if (point.commandable) {
    const form = add(command, "form", { style: "white-space: nowrap" });
    const field = add(form, "input", { type: "number", step: "any", required: true, ariaLabel: `override ${point.name}` });
    add(form, "button", { textContent: "Set" });
    add(form, "button", { textContent: "Release", type: "button", onclick: () => write(point.name, null) });
    form.onsubmit = (event) => { event.preventDefault(); write(point.name, field.valueAsNumber); };
  }
  return { name: point.name, row, value, holder: add(command, "span", { className: "note" }) };
}

function listPoints() {
  const wanted = byId("filter").value.toLowerCase();
  const found = about.points
    .filter((point) => !point.name.startsWith("sim:") && `${point.name} ${point.description}`.toLowerCase().includes(wanted))
    .sort((one, other) => other.commandable - one.commandable);
  byId("points").replaceChildren();
  rows = found.slice(0, MOST_ROWS).map(pointRow);
  byId("count").textContent = found.length > MOST_ROWS ? `the first ${MOST_ROWS} of ${found.length}` : "";
}

function showState(state) {
  running = Boolean(state.running);
  byId("clock").textContent = state.clock;
  byId("pace").textContent = state.failed ? "halted" : !about.pace ? "manual" : !running ? "paused" : about.pace === 1 ? "real time" : `${about.pace} × real time`;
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
    x, y: samples.map((sample) => sample[place + 1]), name: point.name, mode: "lines",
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
  try {
    showState(await ask("/live/state"));
    showTrend(points, await ask(`/live/trend?${query}`));
  } catch {
    byId("messages").textContent = "The server does not answer; these values are old.";
  }
}

async function start() {
  about = await ask("/live/points");
  document.title = byId("title").textContent = about.title;
  const inputs = about.points.filter((point) => point.commandable && point.logged).map((point) => point.name);
  for (const name of [...about.zones, ...inputs.slice(0, 2)]) trended.add(name);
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
    await new Promise((resolve) => setTimeout(resolve, 500));
  }
}

start();
