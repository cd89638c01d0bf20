"""The paper's tree embeddings of a graph, and the changes that they publish. They know no queries."""
