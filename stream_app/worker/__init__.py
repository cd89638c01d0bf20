"""The stream processor: a Faust agent, and an owner for each partition that the group assigns to it."""
