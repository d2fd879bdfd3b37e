# Leave this out if something else writes the ticks topic.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: fxtail-producer
spec:
  # Two at once would write every tick twice.
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app.kubernetes.io/name: fxtail, app.kubernetes.io/component: producer}
  template:
    metadata:
      labels: {app.kubernetes.io/name: fxtail, app.kubernetes.io/component: producer}
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      volumes:
        - {name: config, configMap: {name: fxtail}}
        - {name: tmp, emptyDir: {}}
      containers:
        - name: producer
          image: fxtail
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/fxtail, readOnly: true}
            - {name: tmp, mountPath: /tmp}
          # It has no port to probe: it exits on any error that waiting cannot cure.
          command:
            - producer
            - --config=/etc/fxtail/fxtail.yaml
            - --log-format=json
            - --retry-for=0
            - oanda:EURUSD,GBPUSD,AUDUSD,NZDUSD,USDJPY,USDCAD
          envFrom:
            - secretRef: {name: fxtail-oanda} # OANDA_TOKEN and OANDA_ACCOUNT
          resources:
            requests: {cpu: 50m, memory: 64Mi}
            limits: {cpu: "1", memory: 256Mi}
