// The time series, the timeline, the energy balance and the contours.
"use strict";
const COLOURS = ["#1273c4", "#d9582b", "#2e8b57", "#8a4fbf", "#b58900", "#c2387d", "#0f9bab", "#6b4a32", "#66727e", "#7aa300"];
const MODE_COLOURS = ["#e3e7eb", "#f4a582", "#d6604d", "#6baed6", "#a1d99b", "#fee391", "#c7b3e0", "#d9b38c"];
const CONFIG = { displaylogo: false, responsive: true, modeBarButtonsToRemove: ["select2d", "lasso2d", "sendChartToCloud"] };
const FONT = { family: "system-ui, sans-serif", size: 12 };
const period = [Math.min(...runs.map((run) => run.times[0])), Math.max(...runs.map((run) => run.times.at(-1)))];

function timeAxis(range) {
  const formats = [[60e3, "%H:%M:%S\n%e %b"], [86399e3, "%H:%M\n%e %b"], [null, "%e %b"]];
  return { type: "date", range: range.map(stamp), hoverformat: "%e %b %H:%M:%S", tickformatstops: formats.map(([most, value]) => ({ dtickrange: [null, most], value })) };
}

const cursor = (time) => ({ type: "line", xref: "x", yref: "paper", x0: stamp(time), x1: stamp(time), y0: 0, y1: 1, line: { width: 1, color: "#1c2733", dash: "dot" } });
const titled = (name, run) => (runs.length > 1 ? `${name} (${runs.indexOf(run) + 1})` : name);

function drawSeries(names, range, time) {
  const labels = [], traces = [], table = byId("extremes");
  table.replaceChildren();
  const head = add(table, "tr");
  for (const text of ["over the whole run", "least", "at", "greatest", "at", ""]) add(head, "th", { textContent: text });
  names.forEach((name, place) => runs.filter((run) => run.columns.has(name)).forEach((run) => {
    const { kind, note, times, values } = run.series(name), unit = unitOf(kind), y = values.map(unit.from), second = run !== runs[0];
    if (!labels.includes(unit.label)) labels.push(unit.label);
    traces.push({
      x: times.map(stamp), y, name: plain(titled(name, run)), mode: "lines", yaxis: `y${labels.indexOf(unit.label) + 1}`, yhoverformat: ".5~r", hoverlabel: { namelength: -1 },
      line: { color: COLOURS[place % COLOURS.length], width: times.length > 4000 ? 0.8 : 1.6, dash: second && times.length <= 4000 ? "dash" : "solid" }, opacity: second && times.length > 4000 ? 0.4 : 1,
    });
    if (data.building?.rooms.some((room) => room.setPoints.includes(name))) {
      const isDense = range[1] - range[0] > 14 * 86400; // dots would then hide the rooms
      Object.assign(traces.at(-1), { zorder: -2, line: isDense ? { color: "#e3d5b8", width: 1 } : { color: "#1c2733", dash: "dot", width: 1.2 } });
    }
    if (data.building?.outdoors.includes(name)) Object.assign(traces.at(-1), { zorder: -1, line: { ...traces.at(-1).line, color: "#a3adb8" } });
    const extremes = [-1, 1].map((sign) => y.reduce((best, value, row) => (sign * value > sign * y[best] ? row : best), 0));
    const row = add(table, "tr");
    for (const text of [titled(name, run), ...extremes.flatMap((at) => [`${brief(y[at], 4)} ${unit.label}`, dated(times[at])]), note]) add(row, "td", { textContent: text });
  }));
  const layout = {
    font: FONT, height: 110 + Math.max(190 * labels.length, 300), margin: { l: 130, r: 20, t: 40, b: 45 }, showlegend: true, legend: { orientation: "h", y: 1, yanchor: "bottom" },
    grid: { rows: Math.max(labels.length, 1), columns: 1, pattern: "coupled", ygap: 0.12 }, hovermode: "x", xaxis: timeAxis(range), shapes: [cursor(time)],
  };
  labels.forEach((label, place) => { layout[`yaxis${place + 1}`] = { title: { text: plain(label) }, exponentformat: "none" }; });
  return Plotly.react("series", traces, layout, CONFIG);
}

// A value acted up to its time. Equal neighbours become one block.
function blocks({ times, values }) {
  const ends = [times[0]], held = [];
  for (let row = 1; row < times.length; row++) {
    if (times[row] <= ends.at(-1)) continue;
    if (values[row] === held.at(-1)) ends.pop(); else held.push(values[row]);
    ends.push(times[row]);
  }
  return { ends, held };
}

function drawTimeline(range, time) {
  const traces = [], annotations = [], ticks = [];
  for (const { name, modes } of data.strips) {
    const having = runs.filter((run) => run.columns.has(name)), limits = having.flatMap((run) => ["low", "high"].map((end) => run.values[end][run.columns.get(name)]));
    const rows = having.map((run) => blocks(run.series(name))), alike = rows.length > 1 && JSON.stringify(rows[0]) === JSON.stringify(rows[1]);
    for (const [place, { ends, held }] of rows.slice(0, alike ? 1 : 2).entries()) {
      const y = ticks.push(plain(alike ? name : titled(name, having[place])));
      const words = held.map((value) => (modes ? modes[Math.round(value)] ?? String(Math.round(value)) : brief(Math.abs(value) < 1e-4 ? 0 : value, 2)));
      const colours = modes
        ? { z: [held.map((value) => Math.round(value) % 8)], zmin: 0, zmax: 7, colorscale: MODE_COLOURS.map((colour, place) => [place / 7, colour]) }
        : { z: [held], zmin: Math.min(0, ...limits), zmax: Math.max(1e-9, ...limits), colorscale: [[0, "#f1f4f7"], [1, "#5b9bd0"]] };
      traces.push({ type: "heatmap", x: ends.map(stamp), y: [y - 0.42, y + 0.42], text: [words], hoverinfo: "x+text", showscale: false, ...colours });
      words.forEach((text, place) => {
        const from = Math.max(ends[place], range[0]), to = Math.min(ends[place + 1], range[1]);
        if (to - from > (range[1] - range[0]) * 0.009 * (text.length + 1)) annotations.push({ x: stamp((from + to) / 2), y, text, showarrow: false, font: { size: 10 } });
      });
    }
  }
  const yaxis = { tickvals: ticks.map((_, place) => place + 1), ticktext: ticks, range: [ticks.length + 0.5, 0.5], fixedrange: true, showgrid: false, zeroline: false };
  const layout = { font: FONT, height: 55 + 20 * ticks.length, margin: { l: 130, r: 20, t: 8, b: 45 }, xaxis: timeAxis(range), yaxis, annotations, shapes: [cursor(time)] };
  return Plotly.react("timeline", traces, layout, { ...CONFIG, displayModeBar: false });
}

function drawBalance() {
  const { bars, imbalance } = data.balance;
  byId("balance-title").textContent = imbalance ? `Energy balance${data.building ? " of the whole network" : ""}` : "Energy meters";
  byId("balance-note").textContent = imbalance
    ? `Heat that entered the network over the run, by its source; what left is negative. Unaccounted for: ${imbalance.map((share) => share.toExponential(1)).join(" and ")} of the throughput.`
    : "A file of results holds the meters, but no whole balance.";
  return drawBars("balance", bars, [...runs.keys()]);
}

// Each bar is a label, and a heat for each run.
function drawBars(plot, bars, shownRuns) {
  const unit = unitOf("J");
  const traces = shownRuns.map((place) => {
    const run = runs[place], x = bars.map((bar) => unit.from(bar[1][place])), largest = Math.max(...x.map(Math.abs));
    return {
      type: "bar", orientation: "h", x, y: bars.map((_, row) => row), text: x.map((value) => brief(Math.abs(value) < 1e-4 * largest ? 0 : value)), textposition: "outside", cliponaxis: false, hoverinfo: "x", name: plain(run.label),
      marker: { color: runs.length > 1 ? COLOURS[place] : x.map((value) => COLOURS[+(value > 0)]) },
    };
  });
  // The numbers stand beyond the bars' ends, and must not run into the labels.
  const ends = traces.flatMap((trace) => trace.x), least = Math.min(0, ...ends), most = Math.max(0, ...ends), room = 0.14 * (most - least || 1);
  const yaxis = { tickvals: bars.map((_, row) => row), ticktext: bars.map((bar) => plain(bar[0])), autorange: "reversed", automargin: true, showgrid: false, zeroline: false, ticklabelstandoff: 8 };
  const layout = { font: FONT, height: 80 + bars.length * (8 + 16 * traces.length), margin: { r: 20, t: 10, b: 45 }, legend: { orientation: "h", y: 1, yanchor: "bottom" }, xaxis: { title: { text: unit.label }, exponentformat: "none", range: [least - room, most + room] }, yaxis };
  return Plotly.react(plot, traces, layout, { ...CONFIG, displayModeBar: false });
}

function describeBridge({ inside, steady, coldest, caption }, frame) {
  const shown = (value, kind) => `${brief(unitOf(kind).from(value))} ${unitOf(kind).label}`, degrees = (value) => `${unitOf("degC").from(value).toFixed(1)} ${unitOf("degC").label}`;
  const worst = coldest.reduce((best, [value], place) => (value < coldest[best][0] ? place : best), 0);
  const plainParts = steady.plain?.map(([value, length]) => `U = ${shown(value, "W/(m2.K)")} over ${shown(length, "m")}`).join(", and ");
  caption.replaceChildren();
  for (const textContent of [
    `Coldest surface facing ${inside}: ${degrees(coldest[frame][0])} now, at the cross; ${degrees(coldest[worst][0])} on ${dated(data.frames[worst])}, the least of the slider's times.`,
    steady.coupling == null ? "Psi needs films on exactly two nodes." : `In the steady state it passes ${shown(steady.coupling, "W/(m.K)")}, and its temperature factor fRsi is ${steady.factor.toFixed(3)}.`,
    steady.coupling != null && (plainParts ? `Psi = ${shown(steady.psi, "W/(m.K)")}, beyond ${plainParts}.` : "No psi: its cut edges show neither one straight construction nor a corner of two."),
  ].filter(Boolean)) add(caption, "div", { textContent });
}

function drawContours({ name, x, y, range, shapes, weights, element, outlines, coldest }, frame) {
  const warmth = unitOf("degC"), length = unitOf("m"), factors = weights.low.map((_, shape) => weights.at(shape, frame));
  const z = y.map((_, row) => x.map((_, column) => {
    const value = factors.reduce((sum, factor, shape) => sum + factor * shapes.at(shape, row * x.length + column), 0);
    return isNaN(value) ? null : warmth.from(value);
  }));
  const [zmin, zmax] = range.map(warmth.from), colorscale = colourScale(RAMP);
  const trace = { type: "contour", x: x.map(length.from), y: y.map(length.from), z, zmin, zmax, colorscale, ncontours: 20, contours: { showlabels: true }, line: { smoothing: 0, width: 0.5 }, colorbar: { title: { text: warmth.label } }, hoverinfo: "x+y+z" };
  const axis = { title: { text: length.label }, constrain: "domain", zeroline: false };
  const corners = outlines.flatMap(({ rings }) => rings.flatMap((ring) => [...ring, [NaN, NaN]])), through = (points) => ({ x: points.map(([at]) => length.from(at)), y: points.map(([, at]) => length.from(at)), hoverinfo: "skip" });
  const edges = { ...through(corners), mode: "lines", line: { color: "#1c2733", width: 2 } };
  const cross = { ...through([coldest[frame].slice(1)]), mode: "markers", marker: { symbol: "x", size: 13, color: "#000", line: { color: "#fff", width: 1.5 } }, cliponaxis: false };
  const annotations = outlines.map(({ name, label, isUpright }) => ({ x: length.from(label[0]), y: length.from(label[1]), text: plain(name), textangle: isUpright ? -90 : 0, showarrow: false, bgcolor: "rgba(255,255,255,0.8)", font: { size: 11 } }));
  return Plotly.react(element, [trace, edges, cross], { font: FONT, showlegend: false, annotations, title: { text: plain(name) }, width: 680, height: 580, margin: { t: 40 }, xaxis: { ...axis }, yaxis: { ...axis, scaleanchor: "x" } }, CONFIG);
}
