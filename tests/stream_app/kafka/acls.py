"""The manual's table of ACLs, and an app whose users have those and no others."""

import re
from pathlib import Path
from typing import NamedTuple

from confluent_kafka.admin import (
    AclBinding,
    AclBindingFilter,
    AclOperation,
    AclPermissionType,
    ResourcePatternType,
    ResourceType,
)

from tests.stream_app.app_under_test import App, eventually
from tests.stream_app.kafka.secured import ROLES

MANUAL = Path(__file__).parents[3] / "docs" / "security.md"


class Acl(NamedTuple):
    role: str
    resource: str
    name: str
    operation: str

    def __str__(self):
        return " ".join(self)


def listed_acls():
    table = MANUAL.read_text().partition("## ACLs")[2]
    rows = re.findall(r"^\| (\w+) \| ([a-z ]+) \| (`.*`) \| (`.*`) \|$", table, re.MULTILINE)
    assert len(rows) == table.count("\n| ") - 1 and {row[0] for row in rows} == set(ROLES)
    return [
        Acl(role, resource, name, operation)
        for role, resource, names, operations in rows
        for name in re.findall("`(.*?)`", names)
        for operation in re.findall("`(.*?)`", operations)
    ]


class GuardedApp(App):
    """Its bridge's `<source>` lies outside the app's prefix, so that no other ACL covers it."""

    def __init__(self, secured, folder, acls):
        super().__init__(secured.open, folder, partitions=1)
        self._secured = secured
        self.source = f"source-of-{self.name}"
        self.allow(acls)

    def allow(self, acls):
        bindings = [self._binding(acl) for acl in acls]
        for created in self.admin.create_acls(bindings).values():
            created.result()
        anything = ResourceType.ANY, None, ResourcePatternType.ANY, None, None
        every = AclBindingFilter(*anything, AclOperation.ANY, AclPermissionType.ANY)
        eventually(lambda: set(bindings) <= set(self.admin.describe_acls(every).result()))

    def topic(self, name):
        return self.source if name == "source" else super().topic(name)

    def acting_as(self, role):
        self.options = ("--app", self.name, *self._secured.plain(role))
        return self

    def start_bridge(self):
        """It has one record to pass on, and one to refuse."""
        self.create_topic("source", 1)
        self.send(None, {"op": "c", "after": {"id": 1, "u": "b", "v": "c", "w": 4}}, b"?", topic="source")
        feed = ("--format", "debezium", "--topic", self.source, "--graph", "default")
        return self.acting_as("bridge").start_command("bridge", *feed)

    def _binding(self, acl):
        name = acl.name.replace("<app>", self.name).replace("<source>", self.source)
        return AclBinding(
            ResourceType[acl.resource.upper().replace(" ", "_")],
            name.removesuffix("*"),
            ResourcePatternType.PREFIXED if name.endswith("*") else ResourcePatternType.LITERAL,
            f"User:{acl.role}",
            "*",
            AclOperation[acl.operation],
            AclPermissionType.ALLOW,
        )
