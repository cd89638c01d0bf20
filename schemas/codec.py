"""Messages to bytes and back."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any, Union, get_args

import msgspec

from schemas.diagnosis import (
    OPERATIONS,
    InvalidError,
    fields_of,
    is_for_other_queries,
    meant_field,
    read_operation,
)
from schemas.fields import holds_names
from schemas.ignored_weights import DoubtfulInsert, with_ignored_weight
from schemas.inputs import Insert
from schemas.limits import Limits
from schemas.messages import Input, Output
from schemas.queries import Query
from schemas.watches import AnyWatch
from schemas.weight_names import names_weight

# msgspec.ValidationError is a DecodeError; bytes that are not UTF-8 raise a plain ValueError.
DECODE_ERRORS = (msgspec.DecodeError, ValueError, RecursionError)

_MAX_LEARNED_FIELDS = 32
_NO_OBJECT = str | int | float | bool | list[Any] | None
_ANSWERED = get_args(Query | AnyWatch)

_OUTPUT_TYPES = {kind.__struct_config__.tag for kind in get_args(Output)}

_encoder = msgspec.json.Encoder()
_output_decoder: msgspec.json.Decoder[Output] = msgspec.json.Decoder(Output)
_array_decoder = msgspec.json.Decoder(list[msgspec.Raw])
_any_decoder = msgspec.json.Decoder(float_hook=float)  # 1e999 is read, so that its field can be named


def encode(message: Input | Output | Sequence[Input]) -> bytes:
    """The value of a record: one message, or an array of inputs."""
    return _encoder.encode(message)


def decode_output(record: bytes) -> Output:
    """Read a record of the tree, results or rejected topic."""
    return _output_decoder.decode(record)


def decode_known_output(record: bytes) -> Output | None:
    """`decode_output`, but `None` for a kind of output that only a later release knows."""
    try:
        return _output_decoder.decode(record)
    except msgspec.ValidationError:
        if msgspec.json.decode(record, type=_AnyOutput).type in _OUTPUT_TYPES:
            raise
        return None


class _AnyOutput(msgspec.Struct):
    type: str


@dataclass(frozen=True)
class Invalid:
    """An object or a record that is not an operation, with what could still be read of it."""

    reason: str
    original: bytes
    graph: str | None = None
    id: str | int | None = None
    awaits_answer: bool = False


def awaits_answer(item: Input | Invalid) -> bool:
    """Whether its sender expects something on the results topic."""
    return item.awaits_answer if isinstance(item, Invalid) else isinstance(item, _ANSWERED)


class InputDecoder:
    """Reads records of the updates topic. Never raises: what is wrong comes back as `Invalid`.

    An unknown field may be a misspelling, so the fast path knows every field that it lets through. A field
    that the careful path finds harmless, such as a producer's timestamp, is added to it. That changes the
    speed only, never the result.

    An object in an insert's unknown field may hold what was meant as its weight. The fast path accepts an
    object only in a field where the careful path has seen one, so only those fields have to be searched.
    """

    def __init__(self, limits: Limits | None = None) -> None:
        self._name_length = (limits or Limits()).name_length
        self._harmless: frozenset[tuple[str, str]] = frozenset()
        self._nested: frozenset[str] = frozenset()  # the harmless fields of inserts that have held an object
        self._fast = _strict_decoder(self._harmless, self._nested).decode

    def decode(self, record: bytes | None) -> Sequence[Input | Invalid]:
        """The record's objects, in order."""
        if not record:
            return [Invalid("the record has no value", b"")]
        try:
            decoded = self._fast(record)
        except DECODE_ERRORS:
            return self._decode_carefully(record)
        operations = decoded if type(decoded) is list else (decoded,)
        if len(record) > self._name_length and any(map(self._overlong_field, operations)):
            return self._decode_carefully(record)
        return operations

    def _decode_carefully(self, record: bytes) -> list[Input | Invalid]:
        text = record.removeprefix(codecs.BOM_UTF8)
        if not text.lstrip().startswith(b"["):
            return [self._decode_object(text)]
        try:
            objects = _array_decoder.decode(text)
        except DECODE_ERRORS as error:
            return [Invalid(_why_unreadable(text, error), record)]
        return [self._decode_element(bytes(raw)) for raw in objects]

    def _decode_element(self, text: bytes) -> Input | Invalid:
        item = self._decode_object(text)
        if isinstance(item, Invalid) and text.startswith(b"["):
            # Alone, an inner array would be a valid record; it must be refused again when it is forwarded.
            return replace(item, original=b"[" + text + b"]")
        return item

    def _decode_object(self, text: bytes) -> Input | Invalid:
        try:
            value = _any_decoder.decode(text)
        except DECODE_ERRORS as error:
            return Invalid(_why_unreadable(text, error), text)
        try:
            operation = read_operation(value)
        except InvalidError as error:
            return self._invalid(str(error), text, value)
        if field := self._overlong_field(operation):
            reason = f"{field} has a name longer than the limit of {self._name_length} characters"
            return self._invalid(reason, text, value)
        self._learn(value)
        return with_ignored_weight(operation, value) if isinstance(operation, Insert) else operation

    def _overlong_field(self, operation: Input) -> str | None:
        for field in _name_fields(type(operation)):
            value = getattr(operation, field)
            if value is not None and _longest_name(value) > self._name_length:
                return field
        return None

    def _invalid(self, reason: str, text: bytes, value: object) -> Invalid:
        if not isinstance(value, dict):
            return Invalid(reason, text)
        graph, id_ = self._usable_name(value.get("graph")), self._usable_name(value.get("id"))
        op = value.get("op")
        kind = OPERATIONS.get(op) if isinstance(op, str) else None
        # An id on an unknown operation most likely belongs to a mistyped query, whose sender is waiting.
        awaits_answer = kind in _ANSWERED or (kind is None and id_ is not None)
        return Invalid(reason, text, None if graph is None else str(graph), id_, awaits_answer)

    def _usable_name(self, name: object) -> str | int | None:
        if isinstance(name, bool) or not isinstance(name, str | int):
            return None
        return name if 0 < len(str(name)) <= self._name_length else None

    def _learn(self, value: dict[str, Any]) -> None:
        op = value["op"]
        kind = OPERATIONS[op]
        unknown = value.keys() - fields_of(kind).keys() - {"op"}
        harmless = self._harmless | {
            (op, key)
            for key in unknown
            if _is_plain(key) and not meant_field(kind, key) and not is_for_other_queries(kind, key)
        }
        if len(harmless) > _MAX_LEARNED_FIELDS:
            harmless = self._harmless
        nested = self._nested
        if kind is Insert:
            nested |= {key for key in unknown if type(value[key]) is dict and (op, key) in harmless}
        if len(harmless) > len(self._harmless) or len(nested) > len(self._nested):
            self._harmless, self._nested = harmless, nested
            self._fast = _strict_decoder(harmless, nested).decode


@cache
def _name_fields(kind: type[Input]) -> tuple[str, ...]:
    """`graph` comes first."""
    names = (field.name for field in msgspec.structs.fields(kind) if holds_names(field.type))
    return tuple(sorted(names, key="graph".__ne__))


def _longest_name(value: Any) -> int:
    """The length of a name, or of the longest in a list or an object. A float is no name."""
    if type(value) is str or type(value) is int:
        return len(str(value))
    if isinstance(value, msgspec.Struct):
        value = msgspec.structs.astuple(value)
    return max(map(_longest_name, value), default=0) if isinstance(value, list | tuple) else 0


def _is_plain(key: str) -> bool:
    """Whether msgspec accepts `key` as the name of a field."""
    return 0 < len(key) <= 64 and key.isprintable() and '"' not in key and "\\" not in key


@lru_cache(maxsize=256)
def _strict_decoder(
    harmless: frozenset[tuple[str, str]], nested: frozenset[str]
) -> msgspec.json.Decoder[Any]:
    """A decoder of operations that fails on any field but theirs and the harmless (op, field) pairs."""
    kinds = []
    for op, kind in OPERATIONS.items():
        extra = {f"extra_{n}": key for n, (owner, key) in enumerate(sorted(harmless)) if owner == op}
        flat = {name for name, key in extra.items() if kind is Insert and key not in nested}
        suspects = tuple(
            (key, name)
            for name, key in extra.items()
            if kind is Insert and (key in nested or names_weight(key))
        )
        kinds.append(
            msgspec.defstruct(
                kind.__name__,
                [(name, _NO_OBJECT if name in flat else Any, None) for name in extra],
                bases=(DoubtfulInsert if suspects else kind,),
                namespace={"suspects": suspects} if suspects else None,
                tag=op,
                rename=extra,
                kw_only=True,
                forbid_unknown_fields=True,
            )
        )
    operation: Any = Union[tuple(kinds)]  # noqa: UP007
    return msgspec.json.Decoder(operation | list[operation])


def _why_unreadable(text: bytes, error: Exception) -> str:
    if isinstance(error, RecursionError):
        return "the record is nested too deeply"
    try:
        text.decode()
    except UnicodeDecodeError as bad:
        return f"the record is not UTF-8 (byte {bad.start})"
    return f"the record is not JSON: {str(error).removeprefix('JSON is malformed: ')}"
