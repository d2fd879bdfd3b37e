# Streaming quotes. Give the producer some weeks of history first, to spare the warm-up:
#   producer --config deploy/examples/intraday.yaml history/ oanda:EURUSD,GBPUSD,AUDUSD,NZDUSD,USDJPY,USDCAD
#   consumer --config deploy/examples/intraday.yaml
kafka:
  brokers: [localhost:9092]
interval: 1m
ticks:
  lateness: 2s # how long a bar waits for ticks that are out of order
baskets:
  - name: usd
    pairs: [EURUSD, GBPUSD, AUDUSD, USDCAD]
    currency: USD # the upper tail is sharp USD gains, the lower one sharp losses
    window: 7200 # one trading week
    k: 0.01
    false_alarm_every: 100000 # about one false regime alarm in 14 weeks, for each tail
  - name: yen-carry
    pairs: [AUDJPY, NZDJPY, CADJPY] # crosses of the dollar pairs
    currency: JPY
    interval: 5m
    window: 2880 # two trading weeks
    k: 0.02
    tails: [upper] # only a rising yen hurts a carry trade
    false_alarm_every: 20000
    positions: {AUDJPY: 10000000, NZDJPY: 5000000, CADJPY: 5000000} # adds VaR and ES

# Alerts always go to the alerts topic. To send them to people too:
# sinks:
#   - {type: alertmanager, url: "http://localhost:9093"}
#   - {type: slack, url: {env: SLACK_WEBHOOK_URL}, severity: critical}
