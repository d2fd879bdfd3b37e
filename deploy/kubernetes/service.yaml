# Headless, so that DNS lists each replica for Prometheus: each reports only its own baskets.
apiVersion: v1
kind: Service
metadata:
  name: fxtail
spec:
  clusterIP: None
  publishNotReadyAddresses: true # a replica that has lost Kafka must still be scraped
  selector: {app.kubernetes.io/name: fxtail, app.kubernetes.io/component: consumer}
  ports:
    - {name: http, port: 9477, targetPort: http}
