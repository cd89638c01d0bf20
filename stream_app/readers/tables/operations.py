"""How logs spell insert and delete."""

OPERATION_NAMES = (("op",), ("operation",), ("action",))

_INSERTS = ("insert", "add", "added", "create", "update", "upsert", "+")
_DELETES = ("delete", "del", "deleted", "remove", "removed", "-")

PLAIN_OPERATIONS = dict.fromkeys(_INSERTS, "insert") | dict.fromkeys(_DELETES, "delete")
"""Words that give a column away, whatever its name."""

OPERATIONS = (
    PLAIN_OPERATIONS
    | dict.fromkeys(("up", "set", "i", "a", "1", "+1"), "insert")
    | dict.fromkeys(("down", "d", "-1"), "delete")
)
"""All that a column may hold once it is known to be the operation."""
