apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: fxtail-consumer
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: fxtail, app.kubernetes.io/component: consumer}
