global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yaml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: [alertmanager:9093]

scrape_configs:
  # The rules and dashboards expect this name. List every replica: each reports only its own baskets.
  - job_name: fxtail
    static_configs:
      - targets: [consumer:9477]
