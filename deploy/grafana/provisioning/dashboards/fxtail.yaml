apiVersion: 1
providers:
  - name: fxtail
    folder: fxtail
    type: file
    options:
      path: /etc/grafana/dashboards
