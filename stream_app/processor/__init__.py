"""Records in, records out, with no I/O. The worker and `replay` both run this."""

from stream_app.processor.batch import Batch, Forward, Outgoing
from stream_app.processor.processor import Processor
from stream_app.processor.state.graph import GraphState
from stream_app.processor.state.journal import decode_entries, encode_entries

__all__ = ["Batch", "Forward", "GraphState", "Outgoing", "Processor", "decode_entries", "encode_entries"]
