// The packed data, units and numbers as text.
"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const LEVELS = 65534;

function unpacked(text, Type) {
  const characters = atob(text), bytes = new Uint8Array(characters.length);
  for (let place = 0; place < bytes.length; place++) bytes[place] = characters.charCodeAt(place);
  return new Type(bytes.buffer);
}

class Columns {
  constructor({ rows, low, high, data }) {
    Object.assign(this, { rows, low, high, levels: unpacked(data, Uint16Array) });
  }
  at(column, row) {
    const level = this.levels[column * this.rows + row];
    return column == null || level > LEVELS ? NaN : this.low[column] + (level / LEVELS) * (this.high[column] - this.low[column]);
  }
}

class Run {
  constructor({ label, names, kinds, notes, times, values, offsets }) {
    Object.assign(this, { label, names, kinds, notes, times: unpacked(times, Float64Array), values: new Columns(values) });
    this.offsets = offsets && unpacked(offsets, Uint16Array);
    this.columns = new Map(names.map((name, column) => [name, column]));
  }
  series(name) {
    const column = this.columns.get(name), { times, offsets, values } = this;
    const moment = (row) => {
      const start = times[row >> 1], tick = (times[(row >> 1) + 1] - start) / 65535;
      const round = [0.001, 1, 10, 60].find((size) => size >= tick) ?? 600; // back to the round time that it was
      return Math.round((start + offsets[column * values.rows + row] * tick) / round) * round;
    };
    const rows = { length: values.rows };
    return {
      kind: this.kinds[column], note: this.notes[column],
      times: Array.from(rows, (_, row) => (offsets ? moment(row) : times[row])),
      values: Array.from(rows, (_, row) => values.at(column, row)),
    };
  }
}

const runs = data.runs.map((run) => new Run(run));

function unitOf(kind) {
  const [label, size, zero] = Object.hasOwn(data.units, kind) ? data.units[kind][byId("units").selectedIndex] : [kind, 1, 0];
  return { label: { 1: "" }[label] ?? label.replace("deg", "°").replace("m2", "m²").replace("ft2", "ft²"), from: (value) => value / size + zero };
}

function brief(value, digits = 3) {
  const size = Math.abs(value);
  return size >= 10 ** digits ? value.toFixed(0) : size < 5e-7 ? "0" : String(Number(value.toPrecision(digits)));
}

// Plotly reads a few tags in its texts, and a name must stay text.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

// Time 0 is the start of a year without a leap day.
const YEAR = Date.UTC(2001, 0, 1);
const stamp = (time) => new Date(YEAR + Math.round(1000 * time)).toISOString().slice(0, -1);
const timeOf = (text) => (Date.parse(`${text.length > 10 ? text.replace(" ", "T") : `${text}T00:00`}Z`) - YEAR) / 1000;
const dated = (time) => new Date(YEAR + Math.round(time) * 1000).toUTCString().replace(/^\w+, 0?(\d+ \w+) \d+ (\S+?)(:00)? GMT$/, "$1 $2");

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}
