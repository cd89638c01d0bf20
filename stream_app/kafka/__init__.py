"""Kafka around the processor: connections, topics, the changelog and a broker for development."""
