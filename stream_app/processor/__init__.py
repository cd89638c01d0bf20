"""Records in, records out, with no I/O. The worker and `replay` both run this."""

from stream_app.processor.batch import Batch, Forward, Outgoing
from stream_app.processor.graph import GraphState
from stream_app.processor.journal import decode_entries, encode_entries
from stream_app.processor.processor import Processor

__all__ = ["Batch", "Forward", "GraphState", "Outgoing", "Processor", "decode_entries", "encode_entries"]
