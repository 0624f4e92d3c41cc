// The network, drawn once and recoloured for each frame.
"use strict";
const CELL = { pitchX: 176, pitchY: 44, width: 108, height: 30 }, MARGIN = { left: 150, top: 16 };
const FAN = 110; // more room after the first column of a stack
const RAMP = [[49, 104, 176], [146, 197, 222], [250, 244, 226], [244, 165, 130], [190, 38, 48]];
const FIELDS = { T: ["temperature", "degC"], p: ["pressure", "Pa"], RH: ["relative humidity", "%"] };
const SORTS = { heat: 0, radiation: 0, air: 1, water: 2 }; // arrows of one sort share a scale, and from 1 on each has one way

function draw(parent, tag, attributes = {}, text = "") {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

function shade(fraction) {
  const place = Math.min(Math.max(fraction, 0), 0.9999) * (RAMP.length - 1), step = Math.floor(place);
  return `rgb(${RAMP[step].map((part, channel) => Math.round(part + (place - step) * (RAMP[step + 1][channel] - part)))})`;
}

const gradient = (ramp) => `linear-gradient(to right, ${ramp.map((colour) => `rgb(${colour})`)})`;
const colourScale = (ramp) => ramp.map((colour, place) => [place / (ramp.length - 1), `rgb(${colour})`]);
const inkOn = (fraction) => (Math.abs(fraction - 0.5) > 0.39 ? "#fff" : "#1c2733");

// From the least to the greatest value, but so wide that noise does not look like a difference.
function spanning(values, leastSpan) {
  const low = Math.min(...values), high = Math.max(...values), more = Math.max(leastSpan - (high - low), 0) / 2;
  return [low - more, high + more];
}

// Four points of a cubic curve from one cell to another.
function route(from, to, kind, leftward) {
  const half = CELL.width / 2, rise = to.y - from.y, offset = { heat: 0, radiation: 9, air: leftward ? 9 : -9, water: leftward ? 9 : -9 }[kind];
  if (from.x === to.x) {
    const side = from.first && to.first && kind !== "radiation" ? -1 : 1, edge = from.x + side * half;
    const reach = side < 0 ? Math.min(175, 22 + 6.5 * Math.sqrt(Math.abs(rise)) + 24 * (kind === "heat") + 12 * (SORTS[kind] && rise < 0)) : Math.min(80, 20 + Math.abs(rise) / 8);
    const inset = Math.sign(rise) * Math.max(1, 13 - Math.sqrt(Math.abs(rise)) / 2);
    return [[edge, from.y + inset], [edge + side * reach, from.y + inset], [edge + side * reach, to.y - inset], [edge, to.y - inset]];
  }
  const heading = Math.sign(to.x - from.x), start = from.x + heading * half, end = to.x - heading * half;
  const bow = Math.abs(to.x - from.x) > CELL.pitchX + FAN && Math.abs(rise) < CELL.pitchY ? 30 : 0;
  return [[start, from.y + offset], [start + (end - start) / 3, from.y + offset + bow], [start + (end - start) / 3, to.y + offset + bow], [end, to.y + offset]];
}

function along(points, t) {
  const mix = (weights) => [0, 1].map((axis) => weights.reduce((sum, weight, place) => sum + weight * points[place][axis], 0));
  const s = 1 - t, [x, y] = mix([s ** 3, 3 * s * s * t, 3 * s * t * t, t ** 3]), [dx, dy] = mix([-s * s, s * s - 2 * s * t, 2 * s * t - t * t, t * t]);
  return { x, y, angle: (Math.atan2(dy, dx) * 180) / Math.PI };
}

class Diagram {
  constructor({ dots, cells, groups, edges }, values, onPick) {
    this.values = values;
    byId("canvas").replaceChildren();
    const field = byId("colour").value;
    byId("colour").replaceChildren();
    this.taken = new Set();
    const firsts = [...new Set(groups.map((group) => group[1]))];
    const x = (column) => MARGIN.left + column * CELL.pitchX + FAN * firsts.filter((first) => first < column).length, y = (row) => MARGIN.top + row * CELL.pitchY;
    this.width = groups.reduce((most, group) => Math.max(most, x(group[1] + group[3])), 0);
    this.height = groups.reduce((most, group) => Math.max(most, y(group[2] + group[4]) + 4), 0);
    this.svg = draw(byId("canvas"), "svg", { viewBox: `0 0 ${this.width} ${this.height}`, role: "img" });
    for (const [, column, row, width, height] of groups) {
      draw(this.svg, "rect", { x: x(column) - 8, y: y(row) - 10, width: x(column + width - 1) - x(column) + CELL.width + 16, height: height * CELL.pitchY + 8, rx: 8, fill: "#f7f9fb", stroke: "#dde3e9" });
    }
    this.cells = cells.map(([dot, column, row]) => {
      const [name, kind, columns, gain, variable] = dots[dot];
      return { name, kind, columns, gain, variable, x: x(column) + CELL.width / 2, y: y(row) + CELL.height / 2, first: firsts.includes(column) };
    });
    const layers = Object.fromEntries(["radiation", "heat", "air", "water"].map((kind) => [kind, draw(this.svg, "g", { class: kind, id: `layer-${kind}` })]));
    const alongRowsFirst = (edge) => (edge[2] === "radiation") * 1e6 + Math.abs(this.cells[edge[0]].y - this.cells[edge[1]].y);
    this.edges = edges.toSorted((one, other) => alongRowsFirst(one) - alongRowsFirst(other)).map(([from, to, kind, column, links]) => this.drawEdge(layers[kind], this.cells[from], this.cells[to], kind, column, links));
    this.cells.forEach((cell) => this.drawCell(cell, onPick));
    const airways = new Map(this.edges.filter((edge) => SORTS[edge.kind]).map((edge) => [`${edge.from.name} ${edge.to.name}`, edge]));
    for (const edge of airways.values()) edge.opposite = airways.get(`${edge.to.name} ${edge.from.name}`);
    for (const value of new Set(dots.flatMap((dot) => Object.keys(dot[2])))) {
      add(byId("colour"), "option", { value, selected: value === field, textContent: Object.hasOwn(FIELDS, value) ? FIELDS[value][0] : value });
    }
    byId("ramp").style.background = gradient(RAMP);
  }

  drawEdge(layer, from, to, kind, column, links) {
    // Curves leave from the left, so that a fan's labels stand at its separate ends.
    const reversed = to.x < from.x, points = reversed ? route(to, from, kind, true) : route(from, to, kind, false);
    const group = draw(layer, "g"), fanned = from.x !== to.x && Math.abs(to.x - from.x) <= CELL.pitchX + FAN && (from.first || to.first || from.y !== to.y);
    const middle = this.freeSpot(points, fanned ? 0.93 : from.x === to.x ? 0.5 : 0.64), upright = Math.abs(Math.sin((middle.angle * Math.PI) / 180)) > 0.8;
    const path = draw(group, "path", { d: `M${points[0]}C${points.slice(1).join(" ")}` });
    const arrow = draw(group, "polygon", { points: "-4,-4 5,0 -4,4" });
    const label = draw(group, "text", { x: middle.x + (upright ? 0 : -3), y: middle.y + (upright ? -10 : kind === "radiation" || (SORTS[kind] && reversed) ? 13 : -7), class: "flow" });
    return { from, to, kind, column, links, path, arrow, label, middle, reversed, tip: draw(group, "title") };
  }

  // The place on a curve, nearest to the one wanted, that no other arrow has taken.
  freeSpot(points, wanted) {
    const spots = [0, -0.1, 0.1, -0.2, 0.2, -0.3, -0.4].filter((shift) => wanted + shift < 0.95).map((shift) => along(points, wanted + shift));
    const near = ({ x, y }) => [-1, 0, 1].flatMap((across) => [-1, 0, 1].map((down) => `${Math.round(x / 16) + across} ${Math.round(y / 10) + down}`));
    const spot = spots.find((one) => !near(one).some((key) => this.taken.has(key))) ?? spots[0];
    this.taken.add(near(spot)[4]);
    return spot;
  }

  drawCell(cell, onPick) {
    const group = draw(this.svg, "g", { class: "cell", transform: `translate(${cell.x},${cell.y})` });
    const isNode = cell.variable != null, round = { air: 15, boundary: 0 }[cell.kind] ?? 4;
    cell.box = draw(group, "rect", { x: -CELL.width / 2, y: -CELL.height / 2, width: CELL.width, height: CELL.height, rx: round, fill: "#fff", stroke: cell.kind === "enclosure" ? "#d9822b" : "#46525e", "stroke-width": cell.kind === "air" ? 2 : 0.8, "stroke-dasharray": cell.kind === "boundary" ? "4 2" : "none" });
    cell.title = draw(group, "text", { y: isNode ? -2 : 4, "font-style": isNode ? "normal" : "italic" }, cell.name.length > 17 ? `…${cell.name.slice(-16)}` : cell.name);
    cell.reading = draw(group, "text", { y: 11, "font-weight": 600 });
    cell.source = draw(group, "text", { y: -CELL.height / 2 - 2, class: "gain" });
    draw(group, "title", {}, cell.name);
    group.onclick = () => onPick(cell.variable);
  }

  // Percentiles over all frames, so that one hot lamp does not wash out the rooms.
  rangeOf(field) {
    const columns = [...new Set(this.cells.map((cell) => cell.columns[field]))].filter((column) => column != null), found = [];
    for (let row = 0; row < this.values.rows; row += Math.ceil(this.values.rows / 60)) columns.forEach((column) => found.push(this.values.at(column, row)));
    found.sort((one, other) => one - other);
    const [low, high] = [0.02, 0.92].map((share) => found[Math.floor(share * found.length)] ?? 0);
    return high - low > 1e-9 ? [low, high] : [low - 0.5, high + 0.5];
  }

  // A room's faces differ by tenths of a degree, and the sky by tens. So in a building, colours go by rank at one moment.
  ranked(field, frame) {
    const level = (value) => Number(field === "T" ? value.toFixed(1) : value.toPrecision(3));
    const levels = [...new Set(this.cells.map((cell) => level(this.values.at(cell.columns[field], frame))))].filter(isFinite).sort((one, other) => one - other);
    return [levels[0], levels.at(-1), (value) => (levels.length > 1 ? levels.indexOf(level(value)) / (levels.length - 1) : 0.5)];
  }

  even(field) {
    if (this.field !== field) [this.field, this.range] = [field, this.rangeOf(field)];
    const [low, high] = this.range;
    return [low, high, (value) => (value - low) / (high - low)];
  }

  show(frame) {
    const field = byId("colour").value, unit = unitOf(Object.hasOwn(FIELDS, field) ? FIELDS[field][1] : "ppm"), watts = unitOf("W"), air = unitOf("kg/s"), water = unitOf("water kg/s");
    const [low, high, fractionOf] = data.building ? this.ranked(field, frame) : this.even(field);
    const reading = (value) => `${field === "T" ? unit.from(value).toFixed(1) : brief(unit.from(value))} ${unit.label}`;
    byId("low").textContent = `≤ ${reading(low)}`;
    byId("high").textContent = `≥ ${reading(high)}`;
    byId("key").textContent = `Arrows show heat in ${watts.label}, air in ${air.label} and water in ${water.label}; above a node are its sources and its ideal load. ${data.building ? "Colours go by rank. Dashed nodes lie outside this view." : "Each box is one air node with the solids nearest to it. Dashed nodes are boundaries, drawn wherever they act."} Click a node to plot it.`;
    for (const cell of this.cells) {
      const value = this.values.at(cell.columns[field], frame), fraction = fractionOf(value), gain = this.values.at(cell.gain, frame);
      cell.box.setAttribute("fill", isNaN(value) ? "#fff" : shade(fraction));
      for (const text of [cell.title, cell.reading]) text.setAttribute("fill", inkOn(isNaN(value) ? 0.5 : fraction));
      cell.reading.textContent = isNaN(value) ? "" : reading(value);
      cell.source.textContent = this.matters(cell.gain, gain) ? `${gain > 0 ? "+" : "−"}${brief(watts.from(Math.abs(gain)))} ${watts.label}` : "";
    }
    const flows = this.edges.map((edge) => this.values.at(edge.column, frame)), largest = [0, 0, 0];
    this.edges.forEach((edge, place) => { const sort = SORTS[edge.kind]; largest[sort] = Math.max(largest[sort], Math.abs(flows[place]) || 0); });
    this.edges.forEach((edge, place) => this.showEdge(edge, flows[place], largest[SORTS[edge.kind]], [watts, air, water][SORTS[edge.kind]]));
    for (const edge of this.edges) edge.path.style.display = edge.opposite && !edge.flowing && (edge.opposite.flowing || edge.from.name > edge.to.name) ? "none" : "";
  }

  // Below this a value is lost in its packing.
  matters(column, value) {
    return Math.abs(value) > Math.max(1e-6, (this.values.high[column] - this.values.low[column]) / LEVELS);
  }

  showEdge(edge, flow, largest, unit) {
    const flowing = this.matters(edge.column, flow), share = flowing ? Math.abs(flow) / largest : 0, amount = brief(unit.from(Math.abs(flow)), share < 0.01 ? 2 : 3);
    const { x, y, angle } = edge.middle, [source, target] = flow < 0 ? [edge.to, edge.from] : [edge.from, edge.to];
    edge.flowing = flowing;
    edge.path.setAttribute("stroke-width", 0.6 + 3.4 * Math.sqrt(share));
    edge.path.setAttribute("stroke-dasharray", flowing ? "none" : "2 3");
    edge.arrow.setAttribute("transform", `translate(${x},${y}) rotate(${angle + 180 * (flow < 0 !== edge.reversed)}) scale(${flowing ? 0.8 + 0.6 * Math.sqrt(share) : 0})`);
    const crowded = edge.kind === "radiation" && [edge.from.kind, edge.to.kind].includes("enclosure") && byId("show-heat").checked;
    edge.label.textContent = share > 0.0005 && !crowded ? amount : "";
    edge.tip.textContent = `${edge.links}: ${isNaN(flow) ? "not in the results" : `${flowing ? amount : 0} ${unit.label} from ${source.name} to ${target.name}`}`;
  }

  zoom(factor) {
    Object.assign(this.svg.style, { width: `${this.width * factor}px`, height: `${this.height * factor}px` });
  }
}
