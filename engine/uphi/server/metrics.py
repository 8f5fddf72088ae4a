"""What Prometheus is told."""

from collections.abc import Callable

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from uphi.server.replica import Replica

_BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.5, 2, 10, 60)


class Metrics:
    def __init__(self, replica: Replica, honours_grants: Callable[[], bool]) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.requests = Histogram(
            "uphi_request_seconds", "Requests", ["route", "status"], registry=registry, buckets=_BUCKETS
        )
        decisions = Counter("uphi_decisions", "Evaluations", ["allowed"], registry=registry)
        self.decisions = {allowed: decisions.labels(str(allowed).lower()) for allowed in (False, True)}
        gauges = {
            "uphi_state_age_seconds": ("Since the shared state was confirmed", lambda: replica.age),
            "uphi_grants_suspended": ("1 if no grant or delegation is honoured", lambda: not honours_grants()),
            "uphi_open_events": ("Open events", lambda: len(replica.view.shared.events)),
            "uphi_policy_rejected": ("1 if the files do not load", lambda: replica.policy.watcher.error is not None),
        }
        for name, (meaning, measure) in gauges.items():
            Gauge(name, meaning, registry=registry).set_function(measure)
