// The tree in a circle: leaves and folded clusters on the rim, and links bundled along their tree paths.

import { shortened, shown } from "./labels.js";

const RIM = 372;
const BUNDLING = 0.8;
const FADE_MS = 6000;
const LABEL_LENGTH = 16;
const HUES = [210, 28, 145, 330, 265, 180, 5, 85, 300, 48];

function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const point = (angle, distance) => [distance * Math.sin(angle), -distance * Math.cos(angle)];
const text = (...points) => points.flat().map((value) => value.toFixed(1)).join(" ");

function arc(from, to, distance) {
  const middle = point((from + to) / 2, distance);
  const half = (end) => `A ${distance} ${distance} 0 0 1 ${text(end)}`;
  return `M ${text(point(from, distance))} ${half(middle)} ${half(point(to, distance))}`;
}

// Gives each vertex its angles and its place: the wider the cluster, the nearer to the middle.
function layOut(vertices) {
  const placed = vertices.map((vertex) => ({ ...vertex, children: [] }));
  for (const vertex of placed) {
    vertex.up = placed[vertex.parent];
    vertex.up?.children.push(vertex);
  }
  const rim = [];
  const visit = (vertex) => (vertex.kind === "open" ? vertex.children.forEach(visit) : rim.push(vertex));
  visit(placed[0]);

  const total = rim.reduce((sum, vertex) => sum + vertex.size, 0);
  let angle = 0;
  for (const vertex of rim) {
    vertex.from = angle;
    vertex.to = angle += 2 * Math.PI * (0.6 / rim.length + (0.4 * vertex.size) / total);
  }
  const radii = [...new Set(placed.filter((vertex) => vertex.kind === "open").map((vertex) => vertex.radius))];
  radii.sort((a, b) => b - a);
  for (const vertex of placed.toReversed()) {
    if (vertex.children.length) [vertex.from, vertex.to] = [vertex.children[0].from, vertex.children.at(-1).to];
    const share = vertex.kind === "open" ? radii.indexOf(vertex.radius) / radii.length : 1;
    vertex.angle = (vertex.from + vertex.to) / 2;
    vertex.at = point(vertex.angle, vertex.up ? (RIM - 8) * (0.2 + 0.8 * share) : 0);
  }
  return { placed, rim };
}

function ancestors(vertex) {
  return vertex ? [vertex, ...ancestors(vertex.up)] : [];
}

// Holten's hierarchical edge bundle: a spline through the tree path, pulled a little toward the straight line.
function bundle(from, to) {
  const [up, down] = [ancestors(from), ancestors(to)];
  const meeting = up.findIndex((vertex) => down.includes(vertex));
  const path = [...up.slice(0, meeting + 1), ...down.slice(0, down.indexOf(up[meeting])).reverse()];
  const points = path.map(({ at }, step) =>
    at.map((value, axis) => {
      const straight = from.at[axis] + ((to.at[axis] - from.at[axis]) * step) / (path.length - 1);
      return BUNDLING * value + (1 - BUNDLING) * straight;
    }),
  );
  const between = (step) => points[step].map((value, axis) => (value + points[step + 1][axis]) / 2);
  const curves = points.slice(1, -1).map((control, step) => `Q ${text(control, step + 3 < points.length ? between(step + 1) : to.at)}`);
  return `M ${text(from.at)} ${curves.join(" ")}`;
}

// Marks the vertices that differ from the last outline, and keeps each mark until it has faded.
class Recent {
  digests = new Map();
  links = new Map();
  changed = new Map();
  gone = new Map();

  note(outline, now) {
    const { vertices } = outline;
    const digests = new Map(vertices.map(({ id, digest }) => [id, digest]));
    const ends = outline.links.map(([a, b]) => [vertices[a].id, vertices[b].id].sort());
    const links = new Map(ends.map((pair) => [pair.join(), pair]));
    for (const [id, digest] of digests) {
      if (this.digests.size && this.digests.get(id) !== digest) this.changed.set(id, now);
    }
    for (const [key, pair] of this.links) {
      if (!links.has(key) && outline.links.length === outline.link_count) this.gone.set(key, { pair, when: now });
    }
    for (const [id, when] of this.changed) if (now - when > FADE_MS) this.changed.delete(id);
    for (const [key, { when }] of this.gone) if (now - when > FADE_MS || links.has(key)) this.gone.delete(key);
    Object.assign(this, { digests, links });
  }
}

export class Circle {
  constructor(target, onPick) {
    Object.assign(this, { target, rim: [], links: [] });
    // Not "click": a redraw between pressing and releasing would swallow it.
    target.addEventListener("pointerdown", (event) => {
      const vertex = this.rim.find(({ element }) => element.contains(event.target));
      if (vertex && event.button === 0) onPick(vertex);
    });
    target.addEventListener("keydown", (event) => {
      const vertex = this.rim.find(({ element }) => element === event.target);
      if (vertex && event.key === "Enter") onPick(vertex);
    });
  }

  show({ outline, stops, labels }, view) {
    if (view !== this.view) Object.assign(this, { view, recent: new Recent() });
    const [now, { recent }] = [performance.now(), this];
    const said = JSON.stringify([outline, stops, labels]);
    if (said === this.said && !recent.changed.size && !recent.gone.size) return;
    Object.assign(this, { said, rim: [], links: [] });
    if (!outline || outline.vertices[0].size === 0) return this.target.replaceChildren();

    recent.note(outline, now);
    const { placed, rim } = layOut(outline.vertices);
    const fading = (when) => (1 - (now - when) / FADE_MS).toFixed(2);
    const byId = new Map(rim.map((vertex) => [vertex.id, vertex]));
    const route = stops.map((stop) => placed[stop]);
    const opacity = Math.max(0.12, Math.min(0.7, 7 / Math.sqrt(outline.links.length)));
    const heaviest = outline.links[0]?.[2];

    const branches = placed.slice(1).map(({ at, up }) => `M ${text(at)} L ${text(up.at)}`);
    this.links = outline.links.map(([a, b, count]) => {
      const width = heaviest > 1 ? 0.8 + 5 * Math.sqrt(count / heaviest) : 1.8;
      const element = svg("path", { class: "link", d: bundle(placed[a], placed[b]), "stroke-width": width, opacity });
      return { ends: [placed[a], placed[b]], element };
    });
    const gone = [...recent.gone.values()]
      .filter(({ pair }) => pair.every((id) => byId.has(id)))
      .map(({ pair: [a, b], when }) => svg("path", { class: "gone", d: bundle(byId.get(a), byId.get(b)), opacity: fading(when) }));
    const hops = route.slice(1).flatMap((to, hop) => (to && route[hop] && to !== route[hop] ? bundle(route[hop], to) : []));
    for (const vertex of rim) {
      const when = recent.changed.get(vertex.id);
      vertex.element = drawOnRim(vertex, rim.length, when === undefined ? null : fading(when), route.includes(vertex));
    }
    this.rim = rim;
    const focused = this.target.contains(document.activeElement) && document.activeElement.dataset.id;
    this.target.replaceChildren(
      svg("path", { class: "branch", d: branches.join(" ") }),
      ...this.links.map(({ element }) => element),
      ...gone,
      ...hops.map((d) => svg("path", { class: "route", d })),
      ...rim.map(({ element }) => element),
    );
    byId.get(focused)?.element.focus();
  }

  radii() {
    return [...new Set(this.rim.flatMap(ancestors).map(({ radius }) => radius))].sort((a, b) => a - b);
  }

  // The slider's position for the widest radius at which no colour takes up much of the circle.
  tellingShare() {
    const dominant = this.rim.flatMap(ancestors).filter(({ kind, from, to }) => kind === "open" && to - from > 2.2);
    const radii = this.radii();
    const below = radii.indexOf(Math.min(...dominant.map(({ radius }) => radius))) - 1;
    return Math.max(below, 0) / Math.max(radii.length - 1, 1);
  }

  // Colours each vertex by its widest cluster within a radius, picked from those on show; returns that radius.
  colour(share) {
    const radii = this.radii();
    const radius = radii[Math.round(share * (radii.length - 1))];
    let [lastGroup, hue] = [null, -1];
    for (const vertex of this.rim) {
      const within = ancestors(vertex).filter((above) => above.radius <= radius && !/^0+$/.test(above.id));
      vertex.group = within.at(-1) ?? vertex;
      if (vertex.group !== lastGroup) {
        const own = parseInt(vertex.group.id.slice(-6), 16) % HUES.length || 0;
        [lastGroup, hue] = [vertex.group, own === hue ? (own + 1) % HUES.length : own];
      }
      vertex.colour = `hsl(${HUES[hue]} 62% 52%)`;
      vertex.element.firstChild.setAttribute("stroke", vertex.colour);
    }
    for (const { ends: [a, b], element } of this.links) {
      element.setAttribute("stroke", a.group === b.group ? a.colour : "#8391a3");
    }
    return radius;
  }
}

function drawOnRim(vertex, rimCount, glow, isOnRoute) {
  const { kind, label, from, to, angle } = vertex;
  const gap = Math.min(0.006, (to - from) / 6);
  const width = kind === "leaf" ? 12 : 22;
  const band = svg("path", { d: arc(from + gap, to - gap, RIM - 6 + width / 2), "stroke-width": width });

  const short = shortened(label, LABEL_LENGTH);
  const more = kind === "folded" ? ` +${(vertex.size - 1).toLocaleString("en")}` : "";
  const [degrees, flipped, offset] = [(angle * 180) / Math.PI - 90, angle > Math.PI, RIM + width + 6];
  const name = svg("text", {
    transform: `rotate(${degrees}) translate(${offset})${flipped ? " rotate(180)" : ""}`,
    "text-anchor": flipped ? "end" : "start",
    "font-size": Math.min(15, 0.95 * offset * (to - from), 1900 / rimCount + 3),
  }, short + more);

  const hint = { leaf: "click to see what its failure would do", folded: "click to open", more: "click to see them" }[kind];
  const halo = glow === null ? [] : [svg("path", { class: "halo", d: arc(from, to, RIM + width - 2), opacity: glow })];
  const classes = ["rim", kind, glow !== null && "changed", isOnRoute && "on-route"].filter(Boolean);
  return svg("g", { class: classes.join(" "), tabindex: 0, role: "button", "data-id": vertex.id }, band, ...halo, name, svg("title", {}, `${shown(label)}: ${hint}`));
}
