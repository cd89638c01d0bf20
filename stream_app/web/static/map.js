// The network on a canvas, with as many names over it as fit without covering each other.

import { Camera } from "./camera.js";
import { counted, element, number } from "./dom.js";
import { shortened, shown } from "./labels.js";
import { Pen } from "./pen.js";

const REACH_PIXELS = 9;
const LABEL_LENGTH = 26;
const MOST_LABELS = 110;
const WEAK_MARKS_WHEN_FOLDED = 12;
const NO_MARKS = { route: [], detour: [], failing: [], cut_off: [] };

const colourOf = (group) => `oklch(62% 0.14 ${(95 + ((group * 137.508) % 250)).toFixed(0)})`; // never an alarm's red
const placeOf = ([, x, y]) => [x, y];

export class NetworkMap {
  chart = null;
  marks = NO_MARKS;
  #labels = new Map();
  #isDue = false;

  constructor(target, { onPick, onMove }) {
    Object.assign(this, { target, onMove, canvas: target.querySelector("canvas") });
    this.camera = new Camera(target, {
      onMove: () => this.#moved(),
      onFit: () => this.fit(),
      onHover: (at, on) => this.#hover(this.#hit(at, on)),
      onClick: (at, on) => {
        const hit = this.#hit(at, on);
        if (hit?.isFolded) this.camera.zoom(3, at);
        else onPick(hit?.names ?? []);
      },
    });
    new ResizeObserver(() => this.#redraw()).observe(target);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#redraw());
  }

  show(name, { serial, chart, weak_marks, marks }, bearing) {
    if (name !== this.name) Object.assign(this, { name, outline: null });
    if (chart) Object.assign(this, { serial, chart, weak: weak_marks });
    if (chart && (this.camera.isFitted || !this.outline)) this.#noteOutline();
    const said = JSON.stringify([marks, bearing]);
    if (!chart && said === this.said) return;
    Object.assign(this, { marks, said });
    this.camera.orient(bearing.turn, bearing.isMirrored);
    this.#redraw();
  }

  // The parameters that let the server send only what is new and in sight.
  wants(name) {
    if (name !== this.name) this.camera.isFitted = true;
    return name !== this.name ? {} : { have: this.serial, ...(this.camera.isFitted ? {} : this.camera.box()) };
  }

  fit() {
    this.camera.isFitted = true;
    this.#moved();
  }

  // Brings what might fail into sight, close enough to tell it from its neighbours.
  reveal() {
    const { camera, chart } = this;
    const points = this.marks.failing.map(placeOf);
    const isPlain = chart.names.length <= MOST_LABELS || (!camera.isFitted && chart.sizes.every((size) => size === 1));
    if (!points.length || (isPlain && points.every((point) => camera.sees(camera.toScreen(point))))) return;
    camera.frame(points, chart.is_whole ? 10 : 40);
    camera.pan(0, 0);
  }

  // The points that a fitted view must hold. Only a new layout changes them, not the loss of nodes.
  #noteOutline() {
    const { points, gone, extent } = this.chart;
    if (this.outline?.extent !== extent.join()) this.outline = { extent: extent.join(), points: [...points, ...gone.flat().map(placeOf)] };
  }

  #moved() {
    this.#redraw();
    if (this.chart && !this.chart.is_whole) this.onMove();
  }

  #redraw() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      if (this.chart && this.target.clientWidth) this.#draw();
    });
  }

  #draw() {
    const { camera, canvas, chart, marks, target } = this;
    Object.assign(camera, { width: target.clientWidth, height: target.clientHeight });
    if (camera.isFitted && this.outline.points.length) camera.frame(this.outline.points);
    Object.assign(canvas, { width: camera.width * devicePixelRatio, height: camera.height * devicePixelRatio });
    const pen = new Pen(canvas);
    const spots = (named) => named.map((spot) => camera.toScreen(placeOf(spot)));
    const at = (this.at = chart.points.map((point) => camera.toScreen(point)));
    const inSight = at.filter((point) => camera.sees(point)).length;
    const radius = Math.max(1.3, Math.min(5, 55 / Math.sqrt(inSight + 1)));
    const density = chart.links.length / Math.max(chart.names.length, 1);

    const byColour = Map.groupBy(chart.links, ([a, b]) => (chart.colours[a] === chart.colours[b] ? colourOf(chart.colours[a]) : pen.ink("quiet")));
    const opacity = Math.max(0.12, Math.min(0.8, 1.3 / density));
    for (const [colour, links] of byColour) pen.lines(links.map(([a, b]) => [at[a], at[b]]), colour, inSight > 200 ? 1 : 1.6, { opacity });
    const weak = this.weak.map(spots).filter((ends) => ends.some((end) => camera.sees(end)));
    if (chart.sizes.some((size) => size > 1)) weak.splice(WEAK_MARKS_WHEN_FOLDED);
    pen.lines(weak.filter((ends) => ends.length === 2), pen.ink("weak"), 2.5);
    pen.lines([spots(marks.route)], pen.ink("route"), 3.5);
    pen.lines([spots(marks.detour)], pen.ink("detour"), 3.5, { dash: [8, 6] });
    pen.lines(chart.gone.map(spots), pen.ink("bad"), 3, { dash: [2, 6] });
    for (const [group, nodes] of Map.groupBy(at.keys(), (node) => chart.colours[node])) pen.dots(nodes.map((node) => at[node]), colourOf(group), radius);
    pen.dots(weak.filter((ends) => ends.length === 1).flat(), pen.ink("weak"), radius + 3, { ring: 2 });
    pen.dots(spots(marks.cut_off), pen.ink("bad"), radius + 0.5);
    pen.dots(spots(this.#lost()), pen.ink("bad"), radius, { ring: 2 });
    pen.lines([spots(marks.failing)], pen.ink("bad"), 5);
    pen.dots(spots(marks.failing), pen.ink("bad"), radius + 6, { ring: 2.5 });
    this.#label(pen, radius);
  }

  #lost() {
    const present = new Set(this.chart.names);
    return this.chart.is_whole ? this.chart.gone.flat().filter(([name]) => !present.has(name)) : [];
  }

  // Marked nodes are labelled first. Each name goes on the free side of its node where it covers least.
  #label(pen, radius) {
    const { camera, chart, marks } = this;
    const marked = (spots, className) => spots.map((spot) => ({ name: spot[0], at: camera.toScreen(placeOf(spot)), size: 1, className }));
    const ends = (route) => route.filter((_, hop) => route.length < 15 || hop === 0 || hop === route.length - 1);
    const wanted = [
      ...marked(marks.failing, "problem"),
      ...marked(ends(marks.route), "on-route"),
      ...marked([...this.#lost(), ...marks.cut_off.slice(0, 15)], "problem"),
      ...marked(ends(marks.detour), "on-route"),
      ...chart.names.map((name, node) => ({ name, at: this.at[node], size: chart.sizes[node], className: "" })),
    ];
    const air = chart.names.length <= MOST_LABELS ? 0 : chart.is_whole ? 5 : 26;
    const dots = this.at.filter((point) => camera.sees(point));
    const [taken, kept] = [[], new Map()];
    for (const { name, at: [x, y], size, className } of wanted) {
      if (kept.size === MOST_LABELS) break;
      if (kept.has(name) || !camera.sees([x, y])) continue;
      const short = shortened(name, LABEL_LENGTH);
      const more = size > 1 ? ` +${number(size - 1)}` : "";
      const [width, gap, space] = [pen.widthOf(short + more, className), radius + 3, className ? 0 : air];
      const sides = [[x + gap, y - 7], [x - gap - width, y - 7], [x - width / 2, y - gap - 14], [x - width / 2, y + gap]];
      const isFree = ([left, top]) =>
        left >= 0 && left + width <= camera.width &&
        taken.every((it) => left > it.right + space || left + width + space < it.left || top > it.top + 14 + space || top + 14 + space < it.top);
      const covered = ([left, top]) => dots.filter(([x, y]) => x > left - radius && x < left + width + radius && y > top - radius && y < top + 14 + radius).length;
      const [left, top] = sides.filter(isFree).sort((a, b) => covered(a) - covered(b))[0] ?? [];
      if (left === undefined) continue;
      taken.push({ left, top, right: left + width });
      const label = this.#labels.get(name) ?? element("span", "");
      Object.assign(label, { className, textContent: short + more, node: { names: [name], isFolded: size > 1, size } });
      Object.assign(label.dataset, { x: x.toFixed(1), y: y.toFixed(1) });
      label.style.translate = `${left.toFixed(1)}px ${top.toFixed(1)}px`;
      kept.set(name, label);
    }
    this.#labels = kept;
    this.target.querySelector("#labels").replaceChildren(...kept.values());
  }

  #hit([x, y], on) {
    if (on.node || !this.at) return on.node;
    const { at, chart: { names, sizes, links } } = this;
    if (at.length !== names.length) return null; // A new chart waits to be drawn.
    const node = nearest(at.keys(), (node) => Math.hypot(at[node][0] - x, at[node][1] - y));
    if (node !== null) return { names: [names[node]], isFolded: sizes[node] > 1, size: sizes[node] };
    const link = nearest(links, ([a, b]) => distanceToSegment([x, y], at[a], at[b]));
    return link && { names: [names[link[0]], names[link[1]]], isFolded: sizes[link[0]] + sizes[link[1]] > 2 };
  }

  #hover(hit) {
    this.target.style.cursor = hit ? (hit.isFolded ? "zoom-in" : "pointer") : "";
    this.target.title = !hit ? "" : hit.names.map(shown).join(" – ") + (hit.size > 1 ? ` and ${counted(hit.size - 1, "node")} near it` : "");
  }
}

function nearest(candidates, distanceOf) {
  let [best, least] = [null, REACH_PIXELS];
  for (const candidate of candidates) {
    const distance = distanceOf(candidate);
    if (distance < least) [best, least] = [candidate, distance];
  }
  return best;
}

function distanceToSegment([x, y], [ax, ay], [bx, by]) {
  const share = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2 || 1);
  const along = Math.min(Math.max(share, 0), 1);
  return Math.hypot(ax + along * (bx - ax) - x, ay + along * (by - ay) - y);
}
