route:
  receiver: operations
  group_by: [alertname, basket]
  routes:
    # The consumer's sink labels each alert with its kind. Prometheus's rules have none.
    - receiver: desk
      matchers: ['kind =~ "regime_change|joint_shock|dependence|limit"']
      group_wait: 5s
      group_interval: 1m

inhibit_rules:
  - source_matchers: ['alertname = "FxtailDown"']
    target_matchers: ['alertname = "FxtailReplicaDown"']

# Until these have an integration, such as email_configs, alerts show only on Alertmanager's page.
receivers:
  - name: desk
  - name: operations
