"""The loads of a REPETITA network, by NetGraph and by pyNTM."""

import netgraph_core as netgraph
import numpy as np
import pyNTM

from benchmarks.repetita import Instance

_UNITS = 2**16
"""NetGraph counts in whole units, of which each of a demand's is given this many."""


class NetGraph:
    """Its quickest way is one placement a destination, from an extra node that feeds all senders.

    Each link out of that node has its sender's amount as its weight in the split, and every real link has 1.
    The graph and those weights are made once, outside the timing.
    """

    def __init__(self, instance: Instance) -> None:
        count = self._feeder = instance.node_count
        tails, heads, weights, self._capacities = np.array(instance.arcs).T
        ends = np.r_[tails, [count] * count].astype(np.int32), np.r_[heads, 0:count].astype(np.int32)
        costs = np.r_[weights, [1] * count].astype(np.int64)
        self._graph = netgraph.Graph(count + 1, *ends, np.full(len(costs), 2**50), costs, resolution=1)
        self._edges = np.argsort(self._graph.input_positions()).astype(np.int32)
        self._amounts = np.zeros((count, count), np.int64)
        for (u, v), amount in instance.demands.items():
            self._amounts[v, u] = amount

    def utilisation(self, failed: list[int] | None = None) -> float:
        """`failed` are places in the instance's arcs."""
        graph, feeder, real = self._graph, self._feeder, len(self._capacities)
        allowed = graph.eligibility(excluded_nodes=[feeder], excluded_edges=self._edges[failed or []])
        options = netgraph.SpfOptions(direction=netgraph.Direction.REVERSE, eligibility=allowed)
        ledger, weights, policies = netgraph.FlowLedger(graph), np.ones(len(self._edges), np.int64), []
        for destination, amounts in enumerate(self._amounts):
            found = netgraph.spf(graph, destination, options)
            amounts = amounts * (found.costs[:feeder] != netgraph.UNREACHABLE)
            if len(senders := np.flatnonzero(amounts)):
                weights[self._edges[real:]] = amounts
                program = netgraph.ForwardingProgram.from_dag(
                    graph,
                    feeder,
                    destination,
                    self._fed(found.dag, senders),
                    allocation=netgraph.RouteAllocation.WEIGHTED,
                    weight_basis=netgraph.WeightBasis.EXPLICIT,
                    edge_weights=weights,
                )
                config = netgraph.FlowPolicyConfig(
                    routing=netgraph.Pinned(program), admission=netgraph.Admission.LOSSY
                )
                policies.append(netgraph.FlowPolicy(ledger, feeder, destination, config))
                policies[-1].place(int(amounts.sum()) * _UNITS)
        return float((ledger.carried()[self._edges[:real]] / _UNITS / self._capacities).max())

    def _fed(self, dag: netgraph.PredecessorDAG, senders: np.ndarray) -> netgraph.PredecessorDAG:
        """The feeder is the last node, so it comes last among each sender's parents."""
        places, added = (
            dag.parent_offsets()[senders + 1],
            np.bincount(senders + 1, minlength=self._feeder + 2),
        )
        parents = np.insert(dag.parents(), places, self._feeder)
        edges = np.insert(dag.via_edges(), places, self._edges[len(self._capacities) + senders])
        return netgraph.PredecessorDAG.from_csr(
            self._graph, dag.parent_offsets() + added.cumsum(), parents, edges
        )


class PyNtm:
    def __init__(self, instance: Instance) -> None:
        nodes = [pyNTM.Node(str(node)) for node in range(instance.node_count)]
        interfaces = {
            pyNTM.Interface(f"to {v}", int(w), capacity, nodes[u], nodes[v], f"{min(u, v)} {max(u, v)}")
            for u, v, w, capacity in instance.arcs
        }
        demands = {pyNTM.Demand(nodes[u], nodes[v], amount) for (u, v), amount in instance.demands.items()}
        self._model = pyNTM.FlexModel(interfaces, set(nodes), demands, set())

    def utilisation(self) -> float:
        self._model.update_simulation()
        return float(max(it.traffic / it.capacity for it in self._model.interface_objects))
