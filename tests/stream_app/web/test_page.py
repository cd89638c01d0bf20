"""The page in headless Chromium, served by real workers and by `treewire view`."""

import json
import os
import re
import shutil
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect, sync_playwright

from stream_app.kafka.topics import Layout
from tests.engine.truth import grid
from tests.stream_app.app_under_test import App, eventually
from tests.tools import lacking

pytestmark = pytest.mark.browser

RING = [("ams", "fra", 4), ("fra", "mil", 5), ("mil", "mad", 12), ("mad", "par", 11), ("par", "ams", 4)]
MARKUP = '<img src=x onerror="document.title=1">&amp;'


def inserts(edges):
    return [{"op": "insert", "u": u, "v": v, "w": w} for u, v, w in edges]


@pytest.fixture(scope="module")
def browser():
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        lacking("Chromium")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])


@pytest.fixture(scope="module")
def served(broker, tmp_path_factory):
    with App(broker.address, tmp_path_factory.mktemp("page")) as app:
        yield app, app.start_worker().wait_until_ready()


@pytest.fixture
def visit(browser):
    """Fails a test whose page threw, or asked for anything but its own worker's pages."""
    page, errors, requests, origins = browser.new_page(), [], [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.append(request))

    def go(worker, **view):
        origins.append(url := getattr(worker, "url", worker))
        page.goto(f"{url}#{urlencode(view)}")
        return page

    yield go
    assert errors == []
    assert all(request.method == "GET" and request.url.startswith(tuple(origins)) for request in requests)
    page.close()


def label(page, name):
    return page.locator("#labels").get_by_text(name, exact=True)


def places(page):
    """In the map's pixels, of the nodes that have their names beside them."""
    found = page.locator("#labels span").evaluate_all("all => all.map(it => [it.textContent, it.dataset])")
    return {name: (float(at["x"]), float(at["y"])) for name, at in found}


def click_link(page, u, v):
    (ux, uy), (vx, vy) = (places(page)[node] for node in (u, v))
    page.locator("#map").click(position={"x": (ux + vx) / 2, "y": (uy + vy) / 2})


def painted(page, ink):
    """How many of the canvas's pixels have one of the style sheet's colours."""
    return page.locator("canvas").evaluate(
        """(canvas, ink) => {
            const hex = getComputedStyle(canvas).getPropertyValue(ink).slice(1);
            const wanted = hex.match(/../g).map((it) => parseInt(it, 16));
            const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
            let count = 0;
            for (let at = 0; at < data.length; at += 4) count += wanted.every((it, k) => data[at + k] === it);
            return count;
        }""",
        f"--{ink}",
    )


def test_a_load_watch_its_alarm_and_a_weak_group_are_listed(served, visit):
    app, worker = served
    links = [it | {"capacity": 10, "risk_groups": [MARKUP] * ("mad" in it.values())} for it in inserts(RING)]
    demand = {"op": "demand", "u": "ams", "v": "fra", "amount": 12}
    app.send("loaded", links, {"op": "watch_load", "id": "hot", "above": 0.9, "protected": True}, demand)
    page = visit(worker, name="loaded")
    expect(page.locator("#watches")).to_have_text("hot load within 90%, protectedabove")
    expect(page.locator("#alarms")).to_contain_text(
        "grew from 0 to 12hot ABOVE its threshold, ams > fra at 120"
    )
    expect(page.locator("#weak")).to_have_text(f"group {MARKUP}cuts off 1")


def test_the_map_shows_what_a_failure_would_do_and_stays_put_when_it_happens(served, visit):
    app, worker = served
    watch = {"op": "watch", "id": "iberia", "u": "ams", "v": "mad", "above": 16}
    app.send("ring", inserts([*RING, ("mad", "lis", 5)]), watch)
    page = visit(worker, name="ring")
    expect(page.locator(".graph", has_text="ring")).to_contain_text("nodes6links6pieces1version6")
    expect(page.locator("#labels span")).to_have_count(6)
    expect(page.locator("#watches")).to_have_text("iberia ams to mad within 16ok")
    expect(page.locator("#weak")).to_contain_text("mad \u2013 liscuts off 1")
    assert painted(page, "weak") and not painted(page, "bad")

    label(page, "mad").click()
    expect(page.locator("#failure")).to_contain_text("1 node would be cut off: lis")
    expect(page.locator("#failure")).to_contain_text("Watch iberia would be disconnected")
    page.locator("#watches button").click()
    expect(page.locator("#answer")).to_contain_text("2 hops: ams → par → mad")
    click_link(page, "par", "mad")
    expect(page.locator("#failure")).to_contain_text("Watch iberia would be above")
    expect(page.locator("#failure")).to_contain_text("The detour from ams to mad is 21 instead of 15")
    eventually(lambda: painted(page, "detour"))
    page.keyboard.press("Escape")
    expect(page.locator("#what-if")).to_be_hidden()

    before = places(page)
    app.send("ring", {"op": "delete", "u": "par", "v": "mad", "time": "2026-03-01T03:12:00Z"})
    app.send("ring", {"op": "delete_node", "node": "lis"})
    expect(page.locator("#alarms")).to_have_text(
        "2026-03-01 03:12:00 UTCmad - par failediberia ABOVE its threshold, 21 by ams > fra > mil > mad"
    )
    expect(page.locator("#answer")).to_contain_text("distance21")
    expect(page.locator("#labels .problem")).to_have_text("lis")
    assert places(page) == before and painted(page, "bad")


def test_the_tree_is_drawn_and_followed_live(served, visit):
    app, worker = served
    app.send("circle", inserts(RING))
    page = visit(worker, name="circle", u="ams", v="mad")
    page.get_by_role("button", name="Tree").click()
    expect(page.locator(".leaf")).to_have_count(5)
    expect(page.locator("#tree .link")).to_have_count(5)
    expect(page.locator("#tree .route")).to_have_count(2)
    colours = "bands => new Set(bands.map(band => band.getAttribute('stroke'))).size"
    page.locator("#radius").fill("1")
    assert page.locator(".leaf > :first-child").evaluate_all(colours) == 1
    page.locator("#radius").fill("0")
    assert page.locator(".leaf > :first-child").evaluate_all(colours) > 1

    app.send("circle", [{"op": "delete", "u": "par", "v": "mad"}, *inserts([("mil", "rom", 5)])])
    expect(page.locator("#tree .gone")).to_have_count(1)
    expect(page.locator(".changed", has_text="rom")).to_have_count(1)
    page.locator(".leaf", has_text="mil").press("Enter")
    expect(page.locator("#failing")).to_have_text("If mil failed")


def test_names_stay_text(served, visit):
    app, worker = served
    watch = {"op": "watch", "id": MARKUP, "u": MARKUP, "v": "b", "above": 0.5}
    unweighted = {"op": "insert", "u": MARKUP, "v": "b", MARKUP: {"rtt": 7}}
    app.send(MARKUP, unweighted, watch, {"op": MARKUP})
    page = visit(worker, name=MARKUP, u=MARKUP, v="b", node=MARKUP, peer="b")
    for panel in [
        "graphs",
        "name",
        "answer",
        "watches",
        "alarms",
        "weak",
        "failing",
        "failure",
        "rejections",
        "warning",
    ]:
        expect(page.locator(f"#{panel}")).to_contain_text(MARKUP)
    expect(page.locator("#labels")).to_contain_text(MARKUP[:20])
    page.locator("#show-tree").click()
    expect(page.locator("#tree")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0
    assert page.title() == f"{MARKUP} · Treewire"


def test_a_large_graph_is_folded_and_opens_where_one_looks(served, visit):
    app, worker = served
    edges = inserts((f"n{u}", f"n{v}", w) for (u, v), w in grid(70).items())
    app.send("large", edges[:5000], edges[5000:])
    page = visit(worker, name="large")
    expect(page.locator("#version")).to_contain_text("version 9,660 · clusters are folded")
    expect(page.locator("#labels")).to_contain_text(re.compile(r"n\d+ \+\d"))
    page.locator("#sought").fill("N2485")
    page.locator("#sought").press("Enter")
    expect(page.locator("#labels .problem")).to_have_text("n2485")
    expect(page.locator("#version")).not_to_contain_text("folded")
    page.locator("#fit").click()
    expect(page.locator("#version")).to_contain_text("folded")

    page.locator("#show-tree").click()
    expect(page.locator("#trail")).to_have_text("4,900 nodes")
    others = page.locator(".folded text").first.text_content().partition("+")[2]
    page.locator(".folded text").first.click()
    expect(page.locator("#trail button").last).to_have_text(f"{int(others) + 1} nodes")


def test_unknown_nodes_and_graphs_are_explained(served, visit):
    app, worker = served
    app.send("pair", inserts([("a", "b", 1), ("c", "d", 1)]))
    expect(visit(worker, name="pair", u="a", v="x").locator("#answer")).to_contain_text("No such node: x")
    expect(visit(worker, name="pair", u="a", v="c").locator("#answer")).to_contain_text("not connected")
    expect(visit(worker, name="pair", node="x").locator("#failure")).to_have_text(
        "There is no such node now."
    )
    expect(visit(worker, name="nothing").locator("#absent")).to_have_text("There is no graph 'nothing'.")


def test_a_log_by_keyboard_in_a_narrow_window(view, visit):
    links = "from,to,km\n" + "".join(f"{u},{v},{w}\n" for u, v, w in RING)
    log = "time,from,to,status\n" + "".join(
        f"2026-03-01 {row}\n"
        for row in ("03:00,fra,mil,down", "03:12,par,mad,down", "03:40,par,mad,up", "04:00,fra,mil,up")
    )
    page = visit(view(links, [{"op": "watch", "id": "w", "u": "ams", "v": "mad"}], log))
    page.set_viewport_size({"width": 360, "height": 700})
    expect(page.locator("#marks button")).to_have_class(["disconnected", "ok"])
    page.locator("#step").press("Home")
    expect(page.locator("#moment")).to_contain_text("as it was loaded")
    page.locator("#next-alarm").press("Enter")
    expect(page.locator("#moment")).to_have_text("2026-03-01 03:12:00 UTC: mad - par failed")
    expect(page.locator("#watches .disconnected")).to_have_count(1)
    page.locator("#step").press("ArrowRight")
    expect(page.locator("#watches .ok")).to_have_count(1)
    expect(page.locator("#alarms .incident")).to_have_count(2)

    page.locator("#map").press("/")
    page.keyboard.type("par\n")
    expect(page.locator("#failing")).to_have_text("If par failed")
    page.locator("#failure button", has_text="to mad").press("Enter")
    expect(page.locator("#failure")).to_contain_text("2 nodes would be cut off: mad, mil")
    x, y = places(page)["ams"]
    page.locator("#map").press("ArrowLeft" if x < 170 else "ArrowRight")
    eventually(lambda: places(page).get("ams") == pytest.approx((x + (80 if x < 170 else -80), y), abs=0.2))
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_one_failure_is_one_incident_and_lost_nodes_are_trouble_until_accepted(view, visit):
    noc, cut = {"op": "watch_reach", "id": "noc", "node": "ams"}, {"op": "delete", "u": "mad", "v": "lis"}
    watches = [{"op": "watch", "id": f"w{n}", "u": "ams", "v": "lis"} for n in range(7)]
    log = [*inserts([*RING, ("mad", "lis", 5)]), noc]
    graphs = {"accepted": [*log, cut, noc], "lost": [*log, cut], "many": [*log, *watches, cut]}
    url = view(*([it | {"graph": name} for it in messages] for name, messages in graphs.items()))
    page = visit(url)
    expect(page.locator(".graph .name")).to_have_text(["lost", "many", "accepted"])
    expect(page.locator(".graph .cut_off")).to_have_text(["1 cut off"] * 2)
    expect(page.locator("#watches")).to_have_text("noc from ams, reaches 41 cut off")
    expect(page.locator("#accepting")).to_be_visible()
    page.locator(".graph", has_text="many").click()
    expect(page.locator("#alarms .total")).to_have_text("8 alarms: 1 cut off · 7 disconnected")
    expect(page.locator("#alarms .cause")).to_have_text(["lis - mad failed"])
    page.locator(".graph", has_text="accepted").click()
    expect(page.locator("#watch-counts")).to_have_text("1 ok")
    expect(page.locator("#accepting")).to_be_hidden()


def test_a_restarted_worker_shows_the_alarms_and_failed_links_of_before(app, visit):
    worker = app.start_worker().wait_until_ready()
    app.send("g", inserts(RING), {"op": "watch", "id": "w", "u": "ams", "v": "mad", "above": 16})
    app.send("g", {"op": "delete", "u": "par", "v": "mad"})
    assert app.run("query", "ams", "mad", "--graph", "g").returncode == 0
    worker.process.terminate()
    worker.process.wait()
    page = visit(app.start_worker().wait_until_ready(), name="g")
    expect(page.locator("#alarms .cause")).to_have_text("mad - par failed")
    eventually(lambda: painted(page, "bad"))


def test_a_browser_logs_in_with_the_token_as_its_password(view, browser):
    url = view(inserts(RING), environment={"TREEWIRE_WEB_TOKEN": "s3cret"})
    with browser.new_page(http_credentials={"username": "me", "password": "s3cret"}) as page:
        page.goto(url)
        expect(page.locator("#labels span")).to_have_count(5)


def test_another_workers_graph_is_shown_and_led_to_and_a_dead_worker_is_noticed(app, visit):
    workers = [app.start_worker().wait_until_ready(), app.start_worker().wait_until_ready()]
    for home in (0, 1):
        app.send(next(name for name in "abcdefgh" if Layout(2).home(name) == home), inserts(RING))

    def of_the_other():
        graphs = json.loads(workers[0].get("/api/v1/graphs")[1])["graphs"]
        names = [graph["name"] for graph in graphs if graph["worker"] + "/" == workers[1].url]
        return len(graphs) == 2 and len(names) == 1 and names[0]

    page = visit(workers[0], name=(name := eventually(of_the_other)))
    expect(page.locator("#labels span")).to_have_count(5)
    expect(page.locator(".graph")).to_have_count(2)
    expect(page.locator(".owner")).to_have_attribute("href", f"{workers[1].url}#name={name}")
    workers[0].kill()
    expect(page.locator("#status")).to_have_text(re.compile("does not answer"))


def test_a_stale_source_shows_on_the_card_and_above_the_graph_until_it_is_read(served, visit):
    app, worker = served
    beat = {"op": "heartbeat", "origin": MARKUP, "fresh_for": 3600}
    app.send("polled", beat | {"error": "no route"})
    page = visit(worker, name="polled")
    card, stale = page.locator("#graphs .graph", has_text="polled"), page.locator("#stale-sources")
    expect(stale).to_have_text(f"Source {MARKUP} is stale: it has never been read: no route")
    app.send("polled", *inserts(RING), beat | {"time": "2020-03-01T03:12:00.5Z"}, beat | {"error": MARKUP})
    expect(stale).to_contain_text(f"it was last read at 2020-03-01T03:12:00Z, and then {MARKUP}")
    expect(card).to_contain_text("1 stale source")
    app.send("polled", beat)
    expect(stale).to_be_hidden()
    expect(card).not_to_contain_text("stale")


def test_labels_are_shown_and_typed_everywhere(served, visit):
    app, worker = served
    names = {"ams": "Amsterdam", "fra": "core", "par": "core", "mad": MARKUP[:25], "old": "Oslo"}
    watch = {"op": "watch", "id": "w", "u": "ams", "v": "mad", "above": 16}
    app.send("labels", inserts([*RING, ("mad", "lis", 5)]), watch, {"op": "delete", "u": "par", "v": "mad"})
    page, mad = visit(worker, name="labels"), names["mad"]
    expect(page.locator("#alarms")).to_contain_text("mad - par failed")
    app.send("labels", [{"op": "node", "node": name, "label": text} for name, text in names.items()])
    expect(page.locator("#alarms")).to_contain_text(f"{mad} - core (par) failed")
    expect(page.locator("#alarms")).to_contain_text(f"by Amsterdam > core (fra) > mil > {mad}")
    expect(page.locator("#watches")).to_contain_text(f"Amsterdam to {mad}")
    expect(page.locator("#weak")).to_contain_text("core (fra)")
    expect(page.locator("#labels span")).to_have_count(6)
    assert places(page).keys() == {"Amsterdam", "core (fra)", "core (par)", "mil", mad, "lis"}

    for to, answer in (
        ("mil", "2 hops: Amsterdam → core (fra) → mil"),
        ("core", "2 nodes have the label core, so give a name: fra, par."),
        ("Oslo", "Oslo is down"),
    ):
        page.get_by_label("From", exact=True).fill("Amsterdam")
        page.get_by_label("To", exact=True).fill(to)
        page.keyboard.press("Enter")
        expect(page.locator("#answer")).to_contain_text(answer)
    for sought, answer in (
        ("sterd", "1 node would be cut off: core (par)"),
        ("core", "2 nodes have the label core"),
        ("osl", "This node is down"),
    ):
        page.locator("#sought").fill(sought)
        page.keyboard.press("Enter")
        expect(page.locator("#what-if")).to_contain_text(answer)
    page.locator("#watches button").click()
    expect(page.get_by_label("To", exact=True)).to_have_value(mad)
    page.locator("#show-tree").click()
    page.locator("#tree .rim", has_text="core (par)").locator("path").first.dispatch_event(
        "pointerdown", {"button": 0}
    )
    expect(page.locator("#failing")).to_have_text("If core (par) failed")
    expect(page.locator("#links-alone")).to_be_hidden()
    assert page.locator("img").count() == page.locator(".caution").count() == 0


def test_the_page_says_that_directions_differ_and_then_answers_as_routers_do(view, visit):
    drain = {"op": "node", "node": "par", "transit": False}
    page = visit(view([*inserts(RING), drain]), u="ams", v="mad", node="fra")
    expect(page.locator("#answer")).to_contain_text("ams → par → madDirections differ in this graph")
    expect(page.locator("#failure")).to_contain_text("No node would be cut off")
    expect(page.locator("#links-alone")).to_be_visible()
    page.locator("#failure").get_by_text("Ask directed").click()
    expect(page.locator("#answer")).to_contain_text("ams → fra → mil → mad")
    expect(page.locator("#failure")).to_contain_text("would be cut off: ams")
    expect(page.locator(".caution")).to_have_count(0)


def test_a_graph_of_descriptions_alone_has_a_page(view, visit):
    page = visit(view([{"op": "node", "node": "r1", "label": "ams"}]), node="ams")
    expect(page.locator("#what-if")).to_contain_text("This node is down")
    expect(page.locator("#status")).to_have_text("ready")
    page.locator("#show-tree").click()
    expect(page.locator("#circle")).to_be_visible()
    expect(page.locator("#status")).to_have_text("ready")
