// Polls the server. The view is kept in the URL, so that it can be shared and the Back button works.

import { Circle } from "./circle.js";
import { byId, element, fill, number } from "./dom.js";
import { learnLabels, shown, typed } from "./labels.js";
import { NetworkMap } from "./map.js";
import * as panels from "./panels.js";
import { showTimeline } from "./timeline.js";

const POLL_MS = 1000;
const PATIENCE_MS = 35000;
const TURN_DEGREES = 30;

const chosen = () => new URLSearchParams(location.hash.slice(1));
const ask = byId("ask").elements;
const map = new NetworkMap(byId("map"), {
  onPick: ([node = null, peer = null]) => choose({ node, peer }),
  onMove: () => refreshIn(150),
});
const circle = new Circle(byId("tree"), (vertex) => {
  if (vertex.kind === "folded") choose({ focus: vertex.id, skip: null });
  else if (vertex.kind === "more") choose({ focus: vertex.up.id, skip: vertex.skip });
  else choose({ node: vertex.label, peer: null });
});
const poll = { timer: null, isUnderWay: false, isOutdated: false };
let [hasSlid, wantsReveal, askedPair] = [false, chosen().has("node"), ""];

function choose({ reveal, ...changes }, isReplacing = false) {
  const view = "name" in changes ? new URLSearchParams() : chosen();
  for (const [key, value] of Object.entries(changes)) {
    if (value === null) view.delete(key);
    else view.set(key, value);
  }
  wantsReveal = Boolean(reveal);
  if (isReplacing || `${view}` === `${chosen()}`) {
    history.replaceState(null, "", `#${view}`);
    followAddress();
  } else location.hash = view;
}

// A refusal has a reason, which is shown in the graph's place.
async function fetchJson(path, parameters) {
  const address = new URL(`page/${path}?${new URLSearchParams(parameters)}`, location.origin + location.pathname);
  const response = await fetch(address, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (![200, 400, 404, 503].includes(response.status)) throw new Error(`status ${response.status}`);
  return response.json();
}

function refreshIn(milliseconds) {
  clearTimeout(poll.timer);
  poll.timer = setTimeout(refresh, milliseconds);
}

// Only one refresh runs at a time, however fast the user clicks.
async function refresh() {
  poll.isOutdated = poll.isUnderWay;
  if (poll.isUnderWay) return;
  poll.isUnderWay = true;
  try {
    await load();
  } catch (error) {
    panels.showSilence(error);
  }
  poll.isUnderWay = false;
  if (poll.isOutdated || !document.hidden) refreshIn(poll.isOutdated ? 0 : POLL_MS);
}

async function load() {
  const overview = await fetchJson("graphs", { containing: byId("containing").value });
  if (overview.reason) throw new Error(overview.reason);
  const first = overview.listing.graphs[0]?.name;
  if (!chosen().has("name") && first !== undefined) history.replaceState(null, "", `#${new URLSearchParams([["name", first], ...chosen()])}`);
  const view = chosen();
  const name = view.get("name");
  panels.showBackend(overview, name);
  const wanted = { ...Object.fromEntries(view), ...map.wants(name), find: byId("sought").value };
  const graph = name === null ? { reason: "there is no graph yet" } : await fetchJson("graph", wanted);
  if (name === chosen().get("name")) show(view, graph, `${view}` === `${chosen()}`);
}

function show(view, graph, isCurrent) {
  learnLabels(graph);
  byId("network").hidden = !graph.marks;
  byId("circle").hidden = !graph.outline;
  if (graph.marks) map.show(view.get("name"), graph, bearing());
  if (graph.outline) {
    circle.show(graph, ["name", "focus", "skip"].map((key) => view.get(key)).join());
    colour();
  }
  panels.showGraph(view, { ...graph, chart: graph.marks && map.chart });
  showTimeline(graph.timeline, isCurrent);
  fill("found", (graph.found ?? []).map((name) => Object.assign(element("option", "", shown(name)), { value: typed(name) })));
  if (isCurrent && wantsReveal && graph.marks) {
    wantsReveal = false;
    requestAnimationFrame(() => map.reveal());
  }
}

function colour() {
  const slider = byId("radius");
  if (!hasSlid) slider.value = circle.tellingShare();
  byId("shown-radius").textContent = number(circle.colour(slider.valueAsNumber));
}

function followAddress() {
  const view = chosen();
  const pair = [view.get("u") ?? "", view.get("v") ?? "", view.has("directed")];
  if (askedPair !== JSON.stringify(pair)) [[ask.u.value, ask.v.value, ask.directed.checked], askedPair] = [[typed(pair[0]), typed(pair[1]), pair[2]], JSON.stringify(pair)];
  byId("show-tree").setAttribute("aria-pressed", view.get("show") === "tree");
  byId("show-network").setAttribute("aria-pressed", view.get("show") !== "tree");
  refresh();
}

async function findGraph() {
  const containing = byId("containing").value;
  const names = (await fetchJson("graphs", { containing })).listing.graphs.map(({ name }) => name);
  if (containing) choose({ name: names.includes(containing) ? containing : (names[0] ?? containing) });
}

async function search() {
  const find = byId("sought").value;
  if (!find) return;
  const { found = [], is_exact } = await fetchJson("graph", { ...Object.fromEntries(chosen()), ...map.wants(chosen().get("name")), find });
  choose({ node: is_exact || found.includes(find) ? find : (found[0] ?? find), peer: null, reveal: true });
}

// Distances do not say where north is. The browser remembers how the user has turned each graph.
function bearing() {
  const view = chosen();
  const held = view.has("turn") ? view : new URLSearchParams(localStorage.getItem(`bearing ${view.get("name")}`) ?? "");
  return { turn: Number(held.get("turn")) || 0, isMirrored: held.has("mirror") };
}

function setBearing(degrees, isMirrored) {
  const turn = ((degrees % 360) + 360) % 360;
  localStorage.setItem(`bearing ${chosen().get("name")}`, `turn=${turn}${isMirrored ? "&mirror" : ""}`);
  choose({ turn, mirror: isMirrored ? "" : null }, true);
}

const actions = {
  "submit ask": () => choose({ u: ask.u.value, v: ask.v.value, directed: ask.directed.checked || null }),
  "submit find": () => findGraph().catch(panels.showSilence),
  "submit search": () => search().catch(panels.showSilence),
  "input containing": refresh,
  "input sought": () => refreshIn(150),
  "input step": ({ target }) => choose({ step: target.value }, true),
  "input radius": () => {
    hasSlid = true;
    colour();
  },
  "click show-network": () => choose({ show: null }),
  "click show-tree": () => choose({ show: "tree" }),
  "click forget": () => choose({ node: null, peer: null }),
  "click zoom-in": () => map.camera.zoom(1.5),
  "click zoom-out": () => map.camera.zoom(1 / 1.5),
  "click fit": () => map.fit(),
  "click turn": () => setBearing(bearing().turn + TURN_DEGREES, bearing().isMirrored),
  "click mirror": () => setBearing(-bearing().turn, !bearing().isMirrored),
};
for (const [trigger, action] of Object.entries(actions)) {
  const [type, id] = trigger.split(" ");
  byId(id).addEventListener(type, (event) => {
    event.preventDefault();
    action(event);
  });
}
document.addEventListener("click", ({ target }) => {
  const changes = target.closest("[data-choose]")?.dataset.choose;
  if (changes) choose(JSON.parse(changes));
});
document.addEventListener("keydown", (event) => {
  if (event.target.matches("input:not([type=range])")) return;
  if (event.key === "Escape") choose({ node: null, peer: null });
  if (event.key !== "/") return;
  event.preventDefault();
  byId("sought").focus();
});
addEventListener("hashchange", followAddress);
document.addEventListener("visibilitychange", refresh);
followAddress();
