import json

from hypothesis import given
from jsonschema import Draft202012Validator

from schemas import json_schema
from tests.schemas.strategies import valid_inputs

VALIDATOR = Draft202012Validator(json_schema())


def test_it_is_a_valid_schema():
    Draft202012Validator.check_schema(json_schema())
    assert {"Input", "Output", "Insert", "TreeEvent", "Rejected"} <= json_schema()["$defs"].keys()


@given(valid_inputs)
def test_it_accepts_valid_input_alone_and_in_an_array(message):
    message = json.loads(json.dumps(message))
    assert VALIDATOR.is_valid(message) and VALIDATOR.is_valid([message, {**message, "note": 1}])


def test_it_refuses_what_the_decoder_refuses():
    insert = {"op": "insert", "u": "a", "v": "b"}
    for message in ({**insert, "w": -1}, {**insert, "u": True}, {"op": "delete", "u": "a"}, {"op": "add"}):
        assert not VALIDATOR.is_valid(message)
