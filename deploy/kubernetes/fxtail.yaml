kafka:
  brokers: [kafka:9092] # your brokers
listen: 0.0.0.0:9477
interval: 1m
baskets:
  - name: usd
    pairs: [EURUSD, GBPUSD, AUDUSD, USDCAD]
    currency: USD
    window: 7200
    false_alarm_every: 100000
  - name: yen-carry
    pairs: [AUDJPY, NZDJPY, CADJPY]
    currency: JPY
    interval: 5m
    window: 2880
    k: 0.02
    false_alarm_every: 20000
sinks:
  - {type: alertmanager, url: "http://alertmanager:9093"} # list every replica of your Alertmanager
