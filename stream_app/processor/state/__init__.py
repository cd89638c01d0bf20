"""All that a processor must remember, as journal entries.

Live input is turned into entries, a recovery reads them from the changelog, and a snapshot lists them. All
three meet in one step, `GraphState.apply`.
"""
