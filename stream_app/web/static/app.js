// Polls the worker, and keeps what is shown in the address, so that a view can be shared and gone back to.

import { Drawing } from "./drawing.js";
import * as panels from "./panels.js";

const POLL_MS = 1000;
const PATIENCE_MS = 15000;

const byId = (id) => document.getElementById(id);
const chosen = () => new URLSearchParams(location.hash.slice(1));
const ask = byId("ask").elements;
const drawing = new Drawing(byId("tree"), pick);
let turn = 0;
let timer;
let hasSlid = false;

function choose(changes, kept = chosen()) {
  for (const [key, value] of Object.entries(changes)) {
    if (value === null) kept.delete(key);
    else kept.set(key, value);
  }
  location.hash = kept;
}

const chooseGraph = (name) => choose({ name }, new URLSearchParams());
const choosePair = (u, v) => choose({ u, v, exact: ask.exact.checked ? "" : null });
const chooseFocus = (focus) => choose({ focus, skip: null });

function pick(vertex) {
  if (vertex.kind === "folded") chooseFocus(vertex.id);
  else if (vertex.kind === "more") choose({ focus: vertex.up.id, skip: vertex.skip });
  else if (ask.u.value && !ask.v.value) choosePair(ask.u.value, vertex.label);
  else [ask.u.value, ask.v.value] = [vertex.label, ""];
}

async function fetchJson(path, parameters) {
  const response = await fetch(`page/${path}?${parameters}`, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (response.status === 400) return { absent: "This address is not one that the page made." };
  if (!response.ok) throw new Error(`status ${response.status}`);
  return response.json();
}

async function refresh() {
  clearTimeout(timer);
  const mine = ++turn;
  try {
    const listing = await fetchJson("graphs", new URLSearchParams({ containing: byId("containing").value }));
    const view = chosen();
    if (!view.has("name") && listing.graphs.length) view.set("name", listing.graphs[0].name);
    const graph = view.has("name") ? await fetchJson("graph", view) : { absent: "This worker has no graph yet." };
    if (mine !== turn) return;
    if (view.has("name") && !chosen().has("name")) history.replaceState(null, "", `#${view}`);
    panels.showWorker(listing, view.get("name"), chooseGraph);
    panels.showGraph(view.get("name") ?? "", graph, chooseFocus, choosePair);
    drawing.show(graph, ["name", "focus", "skip"].map((key) => view.get(key)).join());
    colour();
  } catch (error) {
    if (mine === turn) panels.showSilence(error);
  }
  if (mine === turn && !document.hidden) timer = setTimeout(refresh, POLL_MS);
}

function colour() {
  const slider = byId("radius");
  if (!hasSlid) slider.value = drawing.tellingShare();
  byId("shown-radius").textContent = panels.number(drawing.colour(slider.valueAsNumber));
}

function followAddress() {
  const view = chosen();
  [ask.u.value, ask.v.value, ask.exact.checked] = [view.get("u") ?? "", view.get("v") ?? "", view.has("exact")];
  refresh();
}

function onSubmit(id, action) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}

onSubmit("ask", () => choosePair(ask.u.value, ask.v.value));
onSubmit("find", () => byId("containing").value && chooseGraph(byId("containing").value));
byId("containing").addEventListener("input", refresh);
byId("radius").addEventListener("input", () => {
  hasSlid = true;
  colour();
});
addEventListener("hashchange", followAddress);
document.addEventListener("visibilitychange", refresh);
followAddress();
