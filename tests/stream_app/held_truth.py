"""What a watch with holds must report, worked out from the whole history of what it saw."""

from itertools import groupby, pairwise, takewhile

from schemas.times import read_time

SEVERITY = ["ok", "unprotected", "above", "disconnected"].index


def expected_events(watch, history):
    """`history` has the clock and the true reading after each record, from the watch's start on."""
    holds = watch.get("raise_after", 0), watch.get("clear_after", 0)
    return list((_of_reach if watch["op"] == "watch_reach" else _of_pair)(history, *holds))


def as_expected(event):
    times = read_time(event["time"]) / 1e6, read_time(event["since"]) / 1e6
    if event["type"] == "watch":
        return *times, event["state"], event["flaps"]
    return *times, event["lost"], event["gained"], event["reachable"], event.get("missing", 0)


def _of_pair(history, raise_after, clear_after):
    reported, changes = history[0][1], []

    def report(now):
        nonlocal reported, changes
        if not changes or (state := changes[-1][1]) == reported:
            return
        worse = list(takewhile(lambda change: SEVERITY(change[1]) > SEVERITY(reported), changes[::-1]))
        if (end := worse[-1][0] + raise_after if worse else changes[-1][0] + clear_after) <= now:
            as_bad = list(takewhile(lambda change: SEVERITY(change[1]) >= SEVERITY(state), worse))
            yield end, (as_bad or changes)[-1][0], state, len(changes) - 1
            reported, changes = state, []

    for (_, before), (now, state) in pairwise(history):
        yield from report(now)
        changes += [(now, state)] * (state != before)
        yield from report(now)


def _of_reach(history, raise_after, clear_after):
    reported, away, moved = set(history[0][1]), set(), {}

    def report(now, reached):
        def end(node):
            hold = raise_after if node in reported else clear_after if node in away else 0
            number, since = moved[node]
            return since + hold, number, bool(hold) and node not in reported, since

        due = sorted((node for node in reported ^ reached if end(node)[0] <= now), key=end)
        for (time, _, _, since), nodes in [(key, set(group)) for key, group in groupby(due, end)]:
            lost, gained = nodes & reported, nodes - reported
            reported.symmetric_difference_update(nodes)
            away.difference_update(gained), away.update(lost)
            yield time, since, sorted(lost), sorted(gained), len(reported), len(away)

    for number, ((_, before), (now, reached)) in enumerate(pairwise(history)):
        yield from report(now, before)
        moved.update(dict.fromkeys(before ^ reached, (number, now)))
        yield from report(now, reached)
