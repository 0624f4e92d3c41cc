// The controls of the page, and what each redraws.
"use strict";
const MOST_LISTED = 400;
const chosen = new Set(data.chosen), allNames = [...new Set(runs.flatMap((run) => run.names))];
const { building } = data, views = new Map(data.diagram?.views), nodeValues = data.diagram && new Columns(data.diagram.values);
const sections = buildingSections(building), LAYERS = ["heat", "radiation", "air", "water"];
const pictures = data.pictures.map((picture) => {
  const figure = add(byId("parts"), "div", { className: "detail" });
  return { ...picture, shapes: new Columns(picture.shapes), weights: new Columns(picture.weights), element: add(figure, "div"), caption: add(figure, "div") };
});
const plots = data.strips.length ? ["series", "timeline"] : ["series"];
const frame = () => byId("slider").valueAsNumber;
let range = period, diagram, plan;

function openView(name) {
  byId("network").hidden = false;
  byId("view").value = name;
  diagram = new Diagram(views.get(name), nodeValues, (variable) => allNames.includes(variable) && choose(variable, !chosen.has(variable)));
  byId("zoom").value = Math.min(Math.floor((100 * byId("canvas").clientWidth) / diagram.width) / 100, 1.15);
  diagram.zoom(byId("zoom").valueAsNumber);
  showLayers();
}

function showLayers() {
  for (const kind of LAYERS) byId(`layer-${kind}`).style.display = byId(`show-${kind}`).checked ? "" : "none";
  showFrame();
}

function closeView() {
  byId("network").hidden = true;
  diagram = undefined;
  showFrame();
}

function airOf(room) {
  const [, , columns] = views.get(room).dots.find(([name, kind]) => name === room && kind === "air");
  return nodeValues.at(columns.T, frame());
}

function startBuilding() {
  const open = (name) => { openView(name); byId("network").scrollIntoView({ block: "nearest" }); };
  plan = new Plan(building, open);
  for (const name of views.keys()) add(byId("view"), "option", { value: name, textContent: name });
  const rest = [...views.keys()][building.rooms.length];
  Object.assign(byId("open-rest"), { hidden: !rest, onclick: () => open(rest) });
  byId("view").onchange = () => openView(byId("view").value);
  // Sun and sky on the outer faces lead the whole network's balance, and would draw the eye from the rooms'.
  byId("balance").hidden = Boolean(data.balance.imbalance);
  byId("unfold").hidden = !data.balance.imbalance;
  byId("unfold").onclick = () => { byId("unfold").hidden = true; byId("balance").hidden = false; Plotly.Plots.resize("balance"); };
  byId("close").onclick = closeView;
  byId("plan-colour").onchange = showFrame;
  for (const [name] of building.carpets?.names ?? []) add(byId("carpet-choice"), "option", { textContent: name });
  byId("carpet-choice").onchange = () => drawCarpet(building);
  if (building.longestGap > 3600.001) byId("coarse").textContent = `Samples lie up to ${brief(building.longestGap / 3600)} h apart, so these figures are rough, and the hourly plots are left out.`;
}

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
  plan?.show(airOf, diagram && byId("view").value);
  pictures.forEach((picture) => { drawContours(picture, frame()); describeBridge(picture, frame()); });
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
  return Promise.all([drawInTime(), data.balance.bars.length && drawBalance(), ...sections.map(([, filled, drawn]) => filled && drawn(building))]);
}

async function start() {
  byId("units").selectedIndex = +data.english;
  Object.assign(byId("slider"), { max: data.frames.length - 1, value: Math.round(0.6 * (data.frames.length - 1)), oninput: () => moveTo(frame()) });
  for (const [id, filled] of [["network", views.has("")], ["plan", building], ["view-controls", building], ...sections, ["parts", pictures.length], ["actions", data.strips.length], ["energy", data.balance.bars.length]]) byId(id).hidden = !filled;
  byId("series-note").textContent = [
    "Drag to zoom, double-click to go back, and click to move the time.",
    runs.length > 1 && `Run 1 is ${runs[0].label}; run 2, dashed or paler, is ${runs[1].label}. The ${building ? "plan, the carpet plot and the network show" : "network shows"} run 1.`,
    runs[0].offsets && `Lines join the least and the greatest value of each ${brief((runs[0].times[1] - runs[0].times[0]) / 3600)} h.`,
  ].filter(Boolean).join(" ");
  byId("zoom").oninput = () => diagram.zoom(byId("zoom").valueAsNumber);
  byId("colour").onchange = showFrame;
  for (const kind of LAYERS) byId(`show-${kind}`).onchange = showLayers;
  if (building) startBuilding(); else if (views.size) openView("");
  byId("units").onchange = drawAll;
  byId("filter").oninput = listVariables;
  listVariables();
  await drawAll();
  plots.forEach(followZoom);
  document.body.dataset.ready = "yes";
}

start();
