"""All that may be in the updates topic, and in the output topics."""

from schemas.inputs import Configure, Drop, Snapshot, Tick, Update
from schemas.outputs import Rejected, TreeEvent
from schemas.queries import Answer, Query
from schemas.sources import Heartbeat, Retire
from schemas.watches import AnyEvent, AnyWatch, Unwatch

Input = Update | Query | Configure | Snapshot | Tick | Drop | AnyWatch | Unwatch | Heartbeat | Retire
Output = TreeEvent | Answer | AnyEvent | Rejected
