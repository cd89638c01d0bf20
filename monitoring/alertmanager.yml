# One failure is one notification. Needs Alertmanager 0.25 or later. See docs/monitoring.md.
route:
  receiver: operators
  group_by: [job, alertname, graph]
  # Longer than a scrape and an evaluation together, so that all alerts of one failure have arrived.
  group_wait: 45s
  group_interval: 5m
  repeat_interval: 4h
  routes:
    # Whatever one link did to a graph's watches, of any kind and severity.
    - matchers: ['cause != ""']
      group_by: [job, graph, cause]

receivers:
  # It tells nobody until you add a way, such as:
  #   webhook_configs: [{url: "http://pager.example/treewire"}]
  - name: operators
