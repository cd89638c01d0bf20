// The lists and figures around the drawing.

import { byId, choice, counted, element, figures, fill, moment, number, setText } from "./dom.js";
import { shown } from "./labels.js";

const TROUBLES = ["cut_off", "disconnected", "above", "unprotected"];
const NAMES_LISTED = 30;
const CAUSES_LISTED = 3;

const entry = (...children) => element("span", "entry", ...children);
const line = (className, ...children) => element("p", `entry ${className}`, ...children);
const hops = (route) => `${counted(route.length - 1, "hop")}: ${route.map(shown).join(" → ")}`;
const tally = (counts, states) => states.filter((state) => counts[state]).map((state) => element("span", state, `${number(counts[state])} ${state.replace("_", " ")}`));
const dotted = (parts) => parts.flatMap((part, at) => (at ? [" · ", part] : [part]));
const failing = (node, peer = null) => ({ node, peer, reveal: true });

function showStatus(text, className, isStale) {
  setText("status", text);
  byId("status").className = className;
  document.body.classList.toggle("stale", isStale);
}

export function showSilence(error) {
  showStatus(`the server does not answer (${error.message})`, "problem", true);
}

export function showBackend({ backend, peers, listing: { graphs, count, problems, rejections } }, current) {
  setText("backend", peers.length ? `${backend} · ${peers.length + 1} workers` : backend);
  showStatus(problems.join("; ") || "ready", problems.length ? "problem" : "ok", false);
  fill("graphs", graphs.map((graph) => card(graph, graph.name === current, peers)), "None.");
  setText("unlisted", count > graphs.length ? `${graphs.length} of ${counted(count, "graph")}` : "");
  const rejection = ({ time, graph, reason }) => {
    const when = time === null ? "" : `${moment(new Date(1000 * time).toISOString())} `;
    return line("", element("span", "quiet", when), element("b", "", graph), " ", reason);
  };
  fill("rejections", rejections.map(rejection), "None.");
}

function card({ name, nodes, links, components, version, watches, worker, updates_per_second, lag, stale_sources }, isCurrent, peers) {
  const flow = worker === null ? {} : { "updates/s": updates_per_second, lag };
  const troubles = tally(watches, TROUBLES).map((count) => element("div", "", count));
  if (stale_sources.length) troubles.push(element("div", "problem", counted(stale_sources.length, "stale source")));
  const made = choice("graph", { name }, element("span", "name", name), ...troubles, figures({ nodes, links, pieces: components, version, ...flow }));
  made.setAttribute("aria-current", isCurrent);
  if (!peers.includes(worker) || !/^https?:\/\//.test(worker)) return made;
  const owner = element("a", "owner entry", `on ${worker.replace(/^.*\/\//, "")}`);
  owner.href = `${worker}/#${new URLSearchParams({ name })}`;
  return element("div", "", made, owner);
}

export function showGraph(view, graph) {
  const { reason, chart, outline, version, warning, watches, incidents = [], answer, weak, timeline, chosen, directions_differ } = graph;
  const name = view.get("name") ?? "";
  document.title = name ? `${name} · Treewire` : "Treewire";
  setText("name", name);
  byId("absent").hidden = !reason;
  setText("absent", reason ? `${reason[0].toUpperCase()}${reason.slice(1)}.` : "");
  byId("warning").hidden = !warning;
  setText("warning", warning ?? "");
  const stale = Object.entries(graph.stale_sources ?? {});
  byId("stale-sources").hidden = !stale.length;
  fill("stale-sources", stale.map(([origin, why]) => line("problem", "Source ", element("b", "", origin), ` is stale: ${why}`)));
  setText("version", reason ? "" : [`version ${number(version)}`, ...omissions(chart ?? outline)].join(" · "));
  const crumb = ([id, size], index) => choice("", { focus: index ? id : null, skip: null }, counted(size, "node"));
  fill("trail", (outline?.trail ?? []).map(crumb));

  const isWatched = watches?.listed.length;
  const hint = timeline ? "No watch is set. Put a file of watches before the log." : "No watch is set.";
  fill("alarms", incidents.map(incidentRow), reason ? "" : isWatched ? "None." : hint);
  showWatches(watches);
  fill("answer", answer ? describeRoute(answer, directionNote(graph)) : []);
  showWeakPoints(weak);
  byId("links-alone").hidden = !directions_differ;
  showFailure(chosen?.node ?? view.get("node"), chosen?.peer ?? view.get("peer"), graph.failure, directionNote(graph));
}

function directionNote({ directions_differ, chosen }) {
  if (!directions_differ) return [];
  if (chosen.directed) return [line("quiet", "This is the routers' own answer. ", choice("link", { directed: null }, "Ignore directions"))];
  return [line("caution", "Directions differ in this graph, so routers may answer otherwise. ", choice("link", { directed: true }, "Ask directed"))];
}

function omissions(drawn) {
  if (!drawn) return [];
  const isFolded = drawn.sizes?.some((size) => size > 1);
  return [
    drawn.left_out > 0 && `${counted(drawn.left_out, "node")} on small islands not drawn: zoom in`,
    isFolded && "clusters are folded: zoom in to open them",
    drawn.links.length < drawn.link_count && `${number(drawn.links.length)} of ${number(drawn.link_count)} links drawn`,
  ].filter(Boolean);
}

function incidentRow({ incident: { version, since, causes, alarms, counts }, step }) {
  const count = Object.values(counts).reduce((sum, it) => sum + it);
  const others = causes?.length > CAUSES_LISTED ? ", and more" : "";
  const heading = causes === null ? "In trouble when set" : causes.slice(0, CAUSES_LISTED).join(", ") + others || "No change is known to be the cause";
  const alarm = ({ id, state, outcome, cause, reported, flaps }) => {
    const isOwn = causes?.length && cause !== causes[0] && cause !== heading;
    const notes = [isOwn && (cause ? `after ${cause}` : "cause not known"), reported && `held until ${moment(reported)}`, flaps && counted(flaps, "flap")].filter(Boolean);
    return element("div", "alarm", element("div", "entry outcome", element("b", "", id), " ", element("span", state, outcome)), element("div", "entry quiet", notes.join(" · ")));
  };
  const parts = [
    element("div", "quiet", since ? moment(since) : `version ${number(version)}`),
    element("div", "entry cause", heading),
    ...(count > alarms.length ? [element("div", "total", `${counted(count, "alarm")}: `, ...dotted(tally(counts, [...TROUBLES, "ok"])))] : []),
    ...alarms.map(alarm),
  ];
  return step === null ? element("div", "incident", ...parts) : choice("incident", { step }, ...parts);
}

function showWatches({ counts = {}, listed = [] } = {}) {
  fill("watch-counts", dotted(tally({ ...counts, ok: (counts.ok ?? 0) + (counts.reach ?? 0) }, [...TROUBLES, "ok"])));
  const pair = ({ id, u, v, above, directed, state }) => {
    const limit = above === null ? "" : ` within ${number(above)}`;
    return choice("row", { u, v, directed: directed || null }, entry(element("b", "", id), ` ${shown(u)} to ${shown(v)}${limit}${directed ? ", directed" : ""}`), element("span", state, state));
  };
  const reach = ({ id, node, reachable, missing, directed, state }) => {
    const reading = missing ? `${number(missing)} cut off` : "ok";
    return element("div", "row", entry(element("b", "", id), ` from ${shown(node)}${directed ? ", directed" : ""}, reaches ${number(reachable)}`), element("span", state, reading));
  };
  const load = ({ id, above, protected: isProtected, state }) => {
    const limit = ` load within ${number(100 * above)}%${isProtected ? ", protected" : ""}`;
    return element("div", "row", entry(element("b", "", id), limit), element("span", state, state));
  };
  fill("watches", listed.map((watch) => ("node" in watch ? reach : "u" in watch ? pair : load)(watch)), "None.");
  byId("accepting").hidden = !counts.cut_off;
}

function describeRoute({ connected, distance, lower, tree_distance, route, unknown, down, note }, directions) {
  const clear = choice("link", { u: null, v: null, directed: null }, "Clear");
  if (connected === undefined) return [line("", note), clear];
  const absent = (down ?? []).map((node) => `${shown(node)} is down: it has no link now.`);
  if (unknown?.length) absent.unshift(`No such node: ${unknown.join(", ")}`);
  if (absent.length) return [...absent.map((text) => line("problem", text)), clear];
  if (!connected) return [line("problem", "These nodes are not connected."), ...directions, clear];
  const bounds = lower < distance ? { "at least": lower, "at most": distance } : { distance };
  return [figures(tree_distance === null ? bounds : { ...bounds, "in the tree": tree_distance }), line("scrolls", route ? hops(route) : note), ...directions, clear];
}

function showWeakPoints({ links = [], nodes = [], groups = [], counts } = {}) {
  setText("weak-counts", counts ? `${counted(counts[0], "link")} · ${counted(counts[1], "node")}${counts[2] ? ` · ${counted(counts[2], "group")}` : ""}` : "");
  const row = (point) => {
    const names = point.slice(0, -1);
    return choice("row", failing(...names), entry(names.map(shown).join(" – ")), element("span", "quiet", `cuts off ${number(point.at(-1))}`));
  };
  const group = ([name, count]) => element("div", "row", entry(`group ${name}`), element("span", "quiet", `cuts off ${number(count)}`));
  fill("weak", [...[...links, ...nodes].sort((a, b) => b.at(-1) - a.at(-1)).map(row), ...groups.map(group)], counts ? "No single failure splits this network." : "");
}

function showFailure(node, peer, failure, directions) {
  byId("what-if").hidden = !failure;
  if (!failure) return;
  setText("failing", peer === null ? `If ${shown(node)} failed` : `If ${shown(node)} – ${shown(peer)} failed`);
  const { note, links, link_count, weight } = failure;
  const parts = note ? [line("", note)] : [...describeFailure(failure), ...directions];
  if (weight !== undefined) parts.push(line("quiet", "This supposes that all links between ", choice("link", failing(node), shown(node)), " and ", choice("link", failing(peer), shown(peer)), ` fail, parallel ones too. Their weight is ${number(weight)}.`));
  if (links) {
    const link = ([other, weight]) => choice("row", failing(node, other), entry(`to ${shown(other)}`), element("span", "quiet", number(weight)));
    parts.push(
      element("p", "tools", choice("", { u: node, node: null }, "Route from here"), choice("", { v: node, node: null }, "Route to here")),
      line("quiet", `Its links lead to ${counted(link_count, "node")}:`),
      element("div", "scrolls", ...links.map(link)),
    );
  }
  fill("failure", parts);
}

function describeFailure({ cut_off, cut_off_count, watches, watch_count, reach_watches, detour }) {
  const more = (count, shown) => (count > shown ? ` and ${number(count - shown)} more` : "");
  const names = cut_off.slice(0, NAMES_LISTED).map(shown).join(", ") + more(cut_off_count, NAMES_LISTED);
  const firing = [
    ...watches.map(({ id, state }) => line(state, `Watch ${id} would be ${state}.`)),
    ...(watch_count > watches.length ? [line("", `So would ${number(watch_count - watches.length)} more.`)] : []),
    ...reach_watches.map(({ id, reachable }) => line("above", `Watch ${id} would reach ${counted(reachable, "node")}.`)),
  ];
  return [
    cut_off_count ? line("problem scrolls", `${counted(cut_off_count, "node")} would be cut off: ${names}`) : line("ok", "No node would be cut off."),
    firing.length ? element("div", "scrolls", ...firing) : line("", "No watch would fire."),
    ...(detour ? describeDetour(detour) : []),
  ];
}

function describeDetour({ u, v, connected, distance, before, route }) {
  if (!connected) return [line("problem", `No route would be left from ${shown(u)} to ${shown(v)}.`)];
  return [line("", `The detour from ${shown(u)} to ${shown(v)} is ${number(distance)}${distance === before ? ", which is no longer" : ` instead of ${number(before)}`}.`), line("quiet scrolls", hops(route))];
}
