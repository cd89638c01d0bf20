"""The rules on made-up series, and whether the files fit each other."""

import re
import subprocess
from collections import defaultdict

import pytest

from tests.monitoring.shipped import DASHBOARD, FOLDER, ROOT, ROUTES, RULES, panels

COMPOSE = (ROOT / "docker-compose.yml").read_text()


@pytest.mark.parametrize(
    "command",
    ["test rules alerts.test.yml", "check rules --lint-fatal alerts.yml", "check config prometheus.yml"],
)
def test_promtool(needs_prometheus, command):
    finished = subprocess.run(["promtool", *command.split()], cwd=FOLDER, capture_output=True, text=True)
    assert finished.returncode == 0 and "SUCCESS" in finished.stdout, finished.stdout + finished.stderr


def test_every_alert_is_tested_explained_and_in_the_manual():
    alerts = dict(re.findall(r"- alert: Treewire(\w+)\n(.*?)(?:\n\n|\Z)", RULES.read_text(), re.DOTALL))
    tested = defaultdict(str)
    for name, labels in re.findall(
        r'alertname="Treewire(\w+)", (.*)', (FOLDER / "alerts.test.yml").read_text()
    ):
        tested[name] += labels
    manual = (ROOT / "docs" / "monitoring.md").read_text()
    listed = dict(re.findall(r"^\| `(\w+)` \| (critical|warning) ", manual, re.MULTILINE))
    assert alerts and alerts.keys() == tested.keys() == listed.keys()
    for name, rule in alerts.items():
        assert "summary:" in rule and "description:" in rule and f"severity: {listed[name]}" in rule
        assert set(re.findall(r"\$labels\.(\w+)", rule)) <= set(re.findall(r"(\w+)=", tested[name]))


def test_panels_lie_side_by_side():
    cells = [
        (place["x"] + x, place["y"] + y)
        for place in (panel["gridPos"] for panel in panels())
        for x in range(place["w"])
        for y in range(place["h"])
    ]
    assert len(cells) == len(set(cells)) and max(cells)[0] == 23
    assert len({panel["id"] for panel in panels()}) == len(panels())


def test_containers_find_their_files():
    mounts = {inside: ROOT / ours for ours, inside in re.findall(r"- \./(\S+):(\S+):ro", COMPOSE)}
    assert all(path.exists() for path in mounts.values())
    assert mounts["/etc/prometheus/alerts.yml"] == RULES
    assert mounts["/etc/alertmanager/alertmanager.yml"] == ROUTES
    (service,) = re.findall(r'"(\w+):9093"', (FOLDER / "prometheus.yml").read_text())
    assert f"  {service}:\n    image: prom/alertmanager:" in COMPOSE
    (provider,) = mounts["/etc/grafana/provisioning/dashboards"].iterdir()
    folder = re.search(r"path: (\S+)", provider.read_text())[1]
    assert mounts[folder] == DASHBOARD.parent and f"{folder}/{DASHBOARD.name}" in COMPOSE


def test_compose_pins_its_images_and_publishes_on_loopback():
    images, ports = (
        re.findall(r"image: (\S+)", COMPOSE),
        re.findall(r'- "?([\d.:-]+)"?$', COMPOSE, re.MULTILINE),
    )
    assert len(images) == 4 and all(re.fullmatch(r"\w+/\w+:v?\d+\.\d+\.\d+", image) for image in images)
    assert len(ports) == 5 and all(port.startswith("127.0.0.1:") for port in ports)
