// The controls of the page, and what each redraws.
"use strict";
const MOST_LISTED = 400;
const chosen = new Set(data.chosen), allNames = [...new Set(runs.flatMap((run) => run.names))];
const diagram = data.diagram && new Diagram(data.diagram, (name) => allNames.includes(name) && choose(name, !chosen.has(name)));
const pictures = data.pictures.map((picture) => ({ ...picture, shapes: new Columns(picture.shapes), weights: new Columns(picture.weights), element: add(byId("parts"), "div", { style: "display: inline-block" }) }));
const plots = data.strips.length ? ["series", "timeline"] : ["series"];
const frame = () => byId("slider").valueAsNumber;
let range = period;

function listVariables() {
  const wanted = byId("filter").value.toLowerCase();
  const found = allNames.filter((name) => name.toLowerCase().includes(wanted)).sort((one, other) => data.chosen.includes(other) - data.chosen.includes(one));
  byId("variables").replaceChildren();
  for (const name of found.slice(0, MOST_LISTED)) {
    const label = add(byId("variables"), "label");
    add(label, "input", { type: "checkbox", checked: chosen.has(name), onchange: (event) => choose(name, event.target.checked) });
    label.append(` ${name}`);
  }
  if (found.length > MOST_LISTED) add(byId("variables"), "div", { className: "note", textContent: `and ${found.length - MOST_LISTED} more` });
}

function choose(name, wanted) {
  chosen[wanted ? "add" : "delete"](name);
  listVariables();
  return drawInTime();
}

function drawInTime() {
  const time = data.frames[frame()];
  return Promise.all([drawSeries([...chosen], range, time), data.strips.length && drawTimeline(range, time)]);
}

function showFrame() {
  byId("now").textContent = dated(data.frames[frame()]);
  diagram?.show(frame());
  pictures.forEach((picture) => drawContours(picture, frame()));
}

function moveTo(wanted) {
  byId("slider").value = wanted;
  showFrame();
  plots.forEach((plot) => Plotly.relayout(plot, { shapes: [cursor(data.frames[frame()])] }));
}

function followZoom(plot) {
  byId(plot).on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((key) => key.startsWith("xaxis."))) return;
    range = change["xaxis.autorange"] ? period : byId(plot).layout.xaxis.range.map(timeOf);
    if (plot === "timeline") drawInTime(); else if (data.strips.length) drawTimeline(range, data.frames[frame()]);
  });
  byId(plot).on("plotly_click", ({ points }) => moveTo(data.frames.findLastIndex((time) => time <= timeOf(points[0].x))));
}

function drawAll() {
  showFrame();
  return Promise.all([drawInTime(), data.balance.bars.length && drawBalance()]);
}

async function start() {
  byId("units").selectedIndex = +data.english;
  Object.assign(byId("slider"), { max: data.frames.length - 1, value: Math.round(0.6 * (data.frames.length - 1)), oninput: () => moveTo(frame()) });
  for (const [id, filled] of [["network", diagram], ["parts", pictures.length], ["actions", data.strips.length], ["energy", data.balance.bars.length]]) byId(id).hidden = !filled;
  byId("series-note").textContent = [
    "Drag to zoom, double-click to go back, and click to move the time.",
    runs.length > 1 && `Run 1 is ${runs[0].label}; run 2, dashed or paler, is ${runs[1].label}. The network shows run 1.`,
    runs[0].offsets && `Lines join the least and the greatest value of each ${brief((runs[0].times[1] - runs[0].times[0]) / 3600)} h.`,
  ].filter(Boolean).join(" ");
  if (diagram) {
    byId("zoom").oninput = () => diagram.zoom(byId("zoom").valueAsNumber);
    byId("zoom").value = Math.min(Math.max((byId("canvas").clientWidth - 20) / diagram.width, 0.7), 1.15);
    byId("zoom").oninput();
    byId("colour").onchange = showFrame;
    for (const kind of ["heat", "radiation", "air", "water"]) {
      byId(`show-${kind}`).onchange = (event) => { byId(`layer-${kind}`).style.display = event.target.checked ? "" : "none"; showFrame(); };
    }
  }
  byId("units").onchange = drawAll;
  byId("filter").oninput = listVariables;
  listVariables();
  await drawAll();
  plots.forEach(followZoom);
  document.body.dataset.ready = "yes";
}

start();
