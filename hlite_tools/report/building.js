// A building's heat balance, its energy, its rooms' temperatures, and the carpet plot.
"use strict";
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const ENERGY_COLOURS = new Map([["heating of the rooms", "#d9582b"], ["cooling of the rooms", "#1273c4"], ["electricity", "#c99700"], ["gas", "#6b4a32"]]);
const STILL = { ...CONFIG, displayModeBar: false }, LEGEND = { orientation: "h", y: 1, yanchor: "bottom" };
const energyColour = (label, place) => ENERGY_COLOURS.get(label) ?? COLOURS[2 + (place % (COLOURS.length - 2))];
const inDegrees = (value) => `${brief(unitOf("degC").from(value))} ${unitOf("degC").label}`;

function fillTable(id, head, rows) {
  byId(id).replaceChildren();
  [head, ...rows].forEach((texts, place) => {
    const row = add(byId(id), "tr");
    for (const text of texts) add(row, place ? "td" : "th", { textContent: text });
  });
}

function drawRoomBalance({ balance, rooms }) {
  const having = runs.map((_, place) => place).filter((place) => balance[0][1][place] != null), left = rooms.filter((room) => !room.conditioned);
  const shares = having.map((place) => {
    const heats = balance.map((bar) => Math.abs(bar[1][place])), share = (200 * heats.at(-1)) / (heats.reduce((sum, heat) => sum + heat) || 1);
    return share < 0.01 ? "under 0.01 %" : `${brief(share, 2)} %`;
  });
  const named = left.slice(0, 6).map((room) => room.name).join(", ") + (left.length > 6 ? ` and ${left.length - 6} more` : "");
  byId("room-balance-note").textContent = [
    "Heat that entered over the run; what left is negative.",
    left.length === rooms.length ? "No room is heated or cooled, so all count." : left.length && `Not heated or cooled, and so left out: ${named}.`,
    `The remainder is ${shares.join(" and ")} of the heat that passed.`,
  ].filter(Boolean).join(" ");
  return drawBars("room-balance", balance, having);
}

function drawMonths({ months }) {
  const several = months.some(({ numbers }) => numbers.at(-1) - numbers[0] > 11), rows = [], traces = [];
  const name = (number) => MONTHS[((number % 12) + 12) % 12] + (several ? ` ${Math.floor(number / 12) + 1}` : "");
  const axisUnit = unitOf("J");
  months.forEach(({ numbers, days, energies }, run) => energies.forEach(({ label, kind, isCarrier, values }, place) => {
    const title = titled(label, runs[run]), unit = unitOf(kind), colour = energyColour(label, place);
    traces.push({
      type: "bar", x: numbers, y: values.map(axisUnit.from), name: plain(title), opacity: run ? 0.5 : 1, yhoverformat: ".4~r", hoverlabel: { namelength: -1 },
      marker: { color: colour, pattern: { shape: isCarrier ? "" : "/", solidity: 0.45 } },
    });
    rows.push([title, `${brief(unit.from(values.reduce((sum, value) => sum + value)))} ${unit.label}`, `in ${brief(days.reduce((sum, value) => sum + value))} d`]);
  }));
  fillTable("totals", ["", "whole run", ""], rows);
  const ticks = new Map(months.flatMap(({ numbers, days }) => numbers.map((number, place) => [number, name(number) + (days[place] < lengthOf(number) - 1e-6 ? `<br>(${brief(days[place])} d)` : "")])));
  const xaxis = { tickvals: [...ticks.keys()], ticktext: [...ticks.values()] }, yaxis = { title: { text: axisUnit.label }, exponentformat: "none" };
  return Plotly.react("months", traces, { font: FONT, height: 330, margin: { l: 65, r: 10, t: 30, b: 40 }, bargap: ticks.size < 3 ? 0.6 : 0.2, showlegend: true, legend: { ...LEGEND }, xaxis, yaxis }, STILL);
}

const lengthOf = (month) => new Date(Date.UTC(2001, (((month % 12) + 12) % 12) + 1, 0)).getUTCDate();

function drawDurations({ durations }) {
  const unit = unitOf("W");
  const traces = durations.flatMap((curves, run) => curves.map(({ label, hours, powers }, place) => ({
    x: [0, ...hours], y: [powers[0], ...powers].map(unit.from), name: plain(titled(label, runs[run])), mode: "lines", yhoverformat: ".4~r", hoverlabel: { namelength: -1 },
    line: { color: energyColour(label, place), dash: run ? "dash" : "solid", shape: hours.length < 200 ? "vh" : "linear" },
  })));
  const xaxis = { title: { text: "hours at or above this power" }, exponentformat: "none" }, yaxis = { title: { text: unit.label }, exponentformat: "none", rangemode: "tozero" };
  return Plotly.react("durations", traces, { font: FONT, height: 330, margin: { l: 65, r: 10, t: 30, b: 40 }, hovermode: "x", showlegend: true, legend: { ...LEGEND }, xaxis, yaxis }, STILL);
}

function listTemperatures({ rooms, temperatures, warmAbove }) {
  const unit = unitOf("degC"), figures = temperatures.map((pairs) => new Map(pairs));
  const rows = rooms.flatMap((room) => runs.flatMap((run, place) => {
    const found = figures[place].get(room.variable);
    if (!found) return [];
    const degrees = [found.least, found.mean, found.greatest].map((value) => unit.from(value).toFixed(1));
    return [[titled(room.name, run), ...degrees, ...found.hours.map((hours) => hours.toFixed(hours < 10 && hours > 0 ? 1 : 0)), room.conditioned ? "" : "unconditioned"]];
  }));
  fillTable("overheating", [`air, ${unit.label}`, "least", "mean", "greatest", ...warmAbove.map((limit) => `hours above ${inDegrees(limit)}`), ""], rows);
}

function drawCarpet({ carpets }) {
  const column = byId("carpet-choice").selectedIndex, kind = carpets.names[column][1], unit = unitOf(kind);
  const values = (carpets.columns ??= new Columns(carpets.values)), days = Array.from({ length: values.rows / 24 }, (_, day) => day);
  const z = Array.from({ length: 24 }, (_, hour) => days.map((day) => unit.from(values.at(column, 24 * day + hour))));
  // A few extreme hours must not use up the colours.
  const sorted = z.flat().filter(isFinite).sort((one, other) => one - other), inner = [0.01, 0.99].map((share) => sorted[Math.floor(share * sorted.length)]);
  const [zmin, zmax] = spanning(inner[1] > inner[0] ? inner : [sorted[0], sorted.at(-1)], 1), ramp = kind === "degC" ? RAMP : [...RAMP.slice(2), [70, 10, 40]];
  const trace = {
    type: "heatmap", x: days.map((day) => stamp(carpets.start + 86400 * (day + 0.5))), y0: 0.5, dy: 1, z, zmin, zmax, colorscale: colourScale(ramp),
    colorbar: { title: { text: unit.label }, thickness: 14, exponentformat: "none" }, hovertemplate: "%{x|%e %b}, hour around %{y}: %{z:.4~r}<extra></extra>", hoverongaps: false,
  };
  const yaxis = { title: { text: "hour of the day" }, tickvals: [0, 6, 12, 18, 24], range: [0, 24] };
  return Plotly.react("carpet", [trace], { font: FONT, height: 300, margin: { l: 65, r: 10, t: 10, b: 30 }, xaxis: { type: "date", tickformat: "%e %b", ...(days.length < 15 && { dtick: 864e5 }) }, yaxis }, STILL);
}

// Which of a building's sections have something to show, and what draws each.
function buildingSections(building) {
  return [
    ["room-heat", building?.balance.length, drawRoomBalance],
    ["comfort", building?.temperatures[0].length, listTemperatures],
    ["monthly", building?.months.some((one) => one.energies.length), drawMonths],
    ["duration", building?.durations.flat().length, drawDurations],
    ["year", building?.carpets, drawCarpet],
  ];
}
