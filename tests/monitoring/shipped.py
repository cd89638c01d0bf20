"""The files of `monitoring/`."""

import json
from pathlib import Path

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "monitoring"
RULES = FOLDER / "alerts.yml"
ROUTES = FOLDER / "alertmanager.yml"
DASHBOARD = FOLDER / "grafana" / "dashboards" / "treewire.json"


def panels():
    return json.loads(DASHBOARD.read_text())["panels"]
