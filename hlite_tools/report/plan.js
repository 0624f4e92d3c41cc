// The plan of a building: its storeys side by side at one scale, with north up.
"use strict";
const PLAN = { margin: 8, tallest: 380, leastSpan: 1 };

class Plan {
  constructor({ rooms, storeys, temperatures, warmAbove }, onPick) {
    const known = new Map(rooms.map((room) => [room.name, room])), figures = new Map(temperatures[0]);
    const placed = storeys.filter((storey) => storey.level != null);
    // Storeys share one frame, so that a room lies where it does over the one below.
    const boxes = storeys.map((storey) => Plan.box(storey.level == null ? [storey] : placed));
    const across = Math.min(storeys.length, 3), width = (byId("storeys").clientWidth - 24 * across) / across - 2 * PLAN.margin;
    const scale = Math.min(...boxes.flatMap((box) => [width / box.width, PLAN.tallest / box.height]));
    this.rooms = storeys.flatMap((storey, place) => {
      const box = boxes[place], figure = add(byId("storeys"), "figure"), size = [box.width, box.height].map((side) => side * scale + 2 * PLAN.margin);
      const svg = draw(figure, "svg", { viewBox: `0 0 ${size.join(" ")}`, width: size[0] });
      const point = ([x, y]) => [PLAN.margin + (x - box.left) * scale, PLAN.margin + (box.top - y) * scale];
      const outline = (rings) => rings.map((ring) => `M${ring.map(point).join("L")}Z`).join("");
      storey.caption = add(figure, "figcaption");
      storey.size = [box.width, box.height];
      const drawn = storey.rooms.map((shape) => {
        const room = known.get(shape.name), group = draw(svg, "g", { class: "room", tabindex: 0, role: "button" }), [x, y] = point(shape.label);
        const fitting = (letters) => Math.min(14, (1.6 * shape.breadth * scale) / letters);
        group.onclick = () => onPick(room.name);
        group.onkeydown = (event) => event.key === "Enter" && onPick(room.name);
        return {
          ...room, group, figures: figures.get(room.variable),
          floor: draw(group, "path", { d: outline(shape.rings), "fill-rule": "evenodd" }),
          title: draw(group, "text", { x, y: y - 3, "font-size": fitting(room.name.length) }, room.name),
          reading: draw(group, "text", { x, y: y + fitting(8), "font-size": fitting(8), "font-weight": 600 }),
          tip: draw(group, "title"),
        };
      });
      draw(svg, "path", { d: outline(storey.rooms.flatMap((shape) => shape.windows)), class: "glass" });
      return drawn;
    });
    Object.assign(this, { storeys, warmAbove });
  }

  static box(storeys) {
    const points = storeys.flatMap((storey) => storey.rooms.flatMap((room) => room.rings.flat()));
    const [left, right, bottom, top] = [0, 1].flatMap((axis) => [Math.min, Math.max].map((pick) => points.reduce((best, point) => pick(best, point[axis]), points[0][axis])));
    return { left, top, width: right - left, height: top - bottom };
  }

  // `airOf` gives a room's temperature at the slider's time.
  show(airOf, opened) {
    const field = byId("plan-colour").value, kind = field === "hours" ? "h" : "degC", unit = unitOf(kind), length = unitOf("m");
    const valueOf = (room) => (field === "now" ? airOf(room.name) : field === "hours" ? room.figures?.hours[0] : room.figures?.[field]) ?? NaN;
    const reading = (value) => (isNaN(value) ? "" : `${unit.from(value).toFixed(kind === "h" && value >= 100 ? 0 : 1)} ${unit.label}`);
    // The scale spans the conditioned rooms alone: a cold attic would make them all one colour.
    const served = this.rooms.filter((room) => room.conditioned), values = (served.length > 1 ? served : this.rooms).map(valueOf).filter(isFinite);
    const [low, high] = kind === "h" ? [0, Math.max(1, ...values)] : spanning(values, PLAN.leastSpan), first = kind === "h" ? 0.5 : 0;
    byId("plan-low").textContent = reading(low);
    byId("plan-high").textContent = reading(high);
    byId("plan-ramp").style.background = gradient(RAMP.slice(first * (RAMP.length - 1)));
    byId("plan-colour").querySelector("[value=hours]").textContent = `hours above ${inDegrees(this.warmAbove[0])}`;
    for (const room of this.rooms) {
      const value = valueOf(room), fraction = first + ((1 - first) * (value - low)) / (high - low);
      const isOff = isNaN(value) || value < low - 1e-9 || value > high + 1e-9;
      room.floor.setAttribute("fill", isOff ? "#dfe4e9" : shade(fraction));
      room.group.setAttribute("fill", inkOn(isOff ? 0.5 : fraction));
      room.group.classList.toggle("opened", room.name === opened);
      room.reading.textContent = reading(value);
      room.tip.textContent = `${room.name}: ${reading(value)}${room.conditioned ? "" : " (not heated or cooled)"}`;
    }
    for (const { caption, level, size } of this.storeys) {
      const [height, ...sides] = [level ?? 0, ...size].map((one) => brief(length.from(one)));
      caption.textContent = level == null ? "Rooms without a position" : `Floor at ${height} ${length.label} · building ${sides.join(" × ")} ${length.label}`;
    }
  }
}
