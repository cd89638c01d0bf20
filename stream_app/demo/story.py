"""The steps of the demo, and what it prints about them."""

import math
import random
import time
from collections.abc import Sequence
from typing import TypeVar, cast

import click

import schemas
from schemas import DistanceAnswer, DistanceQuery, Input, Output, TreeEvent, WatchEvent
from stream_app.client import TreeCopy
from stream_app.demo.backbone import Backbone, Pair
from stream_app.demo.pipelines import Pipeline

_Message = TypeVar("_Message")

_PAIRS = (("Lisbon", "Helsinki"),)
_WATCH = schemas.Watch("iberia", "Madrid", "Paris", above=1500)
_FAILURES = (("Bordeaux", "Madrid"), ("Barcelona", "Madrid"))
_CAPACITY = 80_000  # assumed, since topohub has none: a round figure that carries the traffic
_EXPONENT = 0.5
_STORM_UPDATES = 20_000
_STORM_QUERIES = 40
_STORM_LINKS_DOWN = 6


def say(text: str = "", bold: bool = False) -> None:
    click.secho(text, bold=bold or None)


class Story:
    def __init__(self, backbone: Backbone, pipeline: Pipeline) -> None:
        self._backbone = backbone
        self._pipeline = pipeline
        self._tree = TreeCopy()

    async def tell(self, seconds: float) -> None:
        await self._build()
        await self._compare_distances()
        await self._fail_links()
        await self._foresee_overload()
        await self._plan()
        await self._storm(seconds)

    async def _exchange(self, operations: Sequence[Input]) -> list[Output]:
        output = await self._pipeline.exchange(operations)
        for event in _only(TreeEvent, output):
            self._tree.apply(event)
        return output

    async def _build(self) -> None:
        await self._exchange([self._backbone.repair(u, v) for u, v in self._backbone.lengths])
        say(f"COST 266, a European fibre backbone, through {self._pipeline.name}", bold=True)
        say(
            f"  {len(self._backbone.lengths)} links became a tree of {len(self._tree.leaves)} cities "
            f"in {len(self._tree.clusters)} clusters."
        )

    async def _compare_distances(self) -> None:
        queries = [DistanceQuery(u, v, detours=True) for u, v in _PAIRS]
        say(
            f"{'Distances in km':<24}{'answer':>8}{'NetworkX':>10}{'in the tree':>13}{'worst detour':>14}",
            True,
        )
        for (u, v), answer in zip(_PAIRS, _only(DistanceAnswer, await self._exchange(queries)), strict=True):
            worst = max(distance or math.inf for _, _, distance in answer.detours or ())
            say(
                f"  {f'{u} to {v}':<22}{answer.distance:>8,.0f}{self._backbone.distance(u, v):>10,.0f}"
                f"{answer.tree_distance:>13,.0f}{worst:>14,.0f}"
            )

    async def _fail_links(self) -> None:
        say(f"\nLinks fail, while a watch wants {_WATCH.u} within {_WATCH.above:,} km of {_WATCH.v}", True)
        await self._step("The watch is set", [_WATCH])
        for u, v in _FAILURES:
            await self._step(f"{u}-{v} fails", [self._backbone.cut(u, v)])
        weakest = await self._find_weak_point()
        await self._step(f"{'-'.join(weakest)} fails", [self._backbone.cut(*weakest)])
        await self._step(
            "All of them return", [self._backbone.repair(*link) for link in (*_FAILURES, weakest)]
        )

    async def _find_weak_point(self) -> tuple[str, str]:
        (weak,) = _only(schemas.WeakPointsAnswer, await self._exchange([schemas.WeakPointsQuery(1)]))
        ((u, v, _),) = weak.links
        query = schemas.ImpactQuery(schemas.Without(links=[(u, v)]))
        (impact,) = _only(schemas.ImpactAnswer, await self._exchange([query]))
        say(f"  {'A weak point is found':<24}{u}-{v} alone would cut off {', '.join(impact.cut_off)}")
        return u, v

    async def _step(self, what: str, operations: Sequence[Input]) -> None:
        output = await self._exchange(operations)
        changed = sum(
            len(event.leaves) + len(event.removed_leaves) + len(event.clusters) + len(event.removed_clusters)
            for event in _only(TreeEvent, output)
        )
        news = ""
        for event in _only(WatchEvent, output):
            news = f"watch: {event.state}" + ("" if event.distance is None else f", {event.distance:,.0f} km")
        say(f"  {what:<24}{news:<27}{f'{changed} tree entries change' if changed else ''}".rstrip())

    async def _foresee_overload(self) -> None:
        links, traffic = self._backbone.lengths, self._backbone.traffic
        say(f"\nSNDlib's {len(traffic):,} demands, on links with an assumed capacity of {_CAPACITY:,}", True)
        operations: list[Input] = [schemas.Insert(*link, w, capacity=_CAPACITY) for link, w in links.items()]
        operations += [schemas.Demand(*demand) for demand in traffic]
        operations += [schemas.WatchLoad("load", protected=True), schemas.Unwatch("load")]
        (alarm,) = _only(schemas.LoadEvent, await self._exchange(operations))
        failure = alarm.failure
        assert failure and failure.busiest
        lost = cast(Pair, (failure.without.links or failure.without.unnamed)[0])
        say(
            f"  A watch foresees {failure.busiest.u}-{failure.busiest.v} at {failure.utilisation:.0%} "
            f"if {'-'.join(lost)} fails."
        )
        query = schemas.TunnelsQuery(without=failure.without)
        (answer,) = _only(schemas.TunnelsAnswer, await self._exchange([query]))
        used = [it for it in answer.tunnels if it.share > 0]
        say(f"  With {len(used):,} tunnels, no link would be above {answer.utilisation:.0%}. One of them:")
        detour = self._backbone.simplest_detour(used, (failure.busiest.u, failure.busiest.v), lost)
        say(f"    {detour.share:.0%} of its demand by {' > '.join(detour.route)}")

    async def _plan(self) -> None:
        demands = self._backbone.demands
        query = schemas.BuyAtBulkQuery(list(demands), schemas.Power(_EXPONENT))
        (plan,) = _only(schemas.BuyAtBulkAnswer, await self._exchange([query]))
        assert plan.cost is not None and plan.capacities is not None
        shortest = self._backbone.cost_on_shortest_paths(_EXPONENT)
        say(
            f"  At length * sqrt(load), a plan of {len(plan.capacities)} links costs "
            f"{plan.cost / shortest:.0%} of routing on shortest paths."
        )

    async def _storm(self, seconds: float) -> None:
        say(f"\nLinks fail and return at random for {seconds:g} s", bold=True)
        chance = random.Random(266)
        down: list[tuple[str, str]] = []
        checks: list[bool] = []
        updates, started = 0, time.monotonic()
        while not updates or time.monotonic() - started < seconds:
            checks += await self._storm_round(chance, down)
            updates += _STORM_UPDATES
        say(
            f"  {updates:,} updates, {updates / (time.monotonic() - started):,.0f} a second. "
            f"{sum(checks):,} of {len(checks):,} answers equal NetworkX's."
        )
        followed = dict(self._tree.leaves), dict(self._tree.clusters)
        await self._exchange([schemas.Snapshot()])
        same = followed == (self._tree.leaves, self._tree.clusters)
        say(f"  The tree built from the events {'equals' if same else 'DIFFERS from'} a fresh snapshot.")

    async def _storm_round(self, chance: random.Random, down: list[tuple[str, str]]) -> list[bool]:
        """Send updates and then queries. Returns whether each answer was the true distance."""
        links = list(self._backbone.lengths)
        operations: list[Input] = []
        while len(operations) < _STORM_UPDATES:
            if len(down) == _STORM_LINKS_DOWN:
                operations.append(self._backbone.repair(*down.pop(0)))
            elif (link := chance.choice(links)) not in down:
                down.append(link)
                operations.append(self._backbone.cut(*link))
        pairs = [chance.sample(sorted(self._backbone.working), 2) for _ in range(_STORM_QUERIES)]
        answers = _only(
            DistanceAnswer, await self._exchange([*operations, *(DistanceQuery(u, v) for u, v in pairs)])
        )
        exact = [self._backbone.distance(u, v) for u, v in pairs]
        return [
            math.isclose(answer.distance or math.inf, true)
            for answer, true in zip(answers, exact, strict=True)
        ]


def _only(kind: type[_Message], output: list[Output]) -> list[_Message]:
    return [message for message in output if isinstance(message, kind)]
