apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/component: worker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # A worker has 20 seconds to save checkpoints and hand its tasks back.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: pitcrew
          args: [worker]
          envFrom:
            - configMapRef: {name: pitcrew}
          env:
            - name: PITCREW_TOKEN
              valueFrom: {secretKeyRef: {name: pitcrew-tokens, key: api}}
            - name: PITCREW_NATS_TOKEN
              valueFrom: {secretKeyRef: {name: pitcrew-tokens, key: nats}}
            - {name: PITCREW_THREADS, value: "4"}
          ports:
            - {name: http, containerPort: 7420}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 30
            timeoutSeconds: 10
          resources:
            # Tasks may use nine tenths of the limit; one that needs more is left to a larger worker.
            requests: {cpu: "4", memory: 8Gi}
            limits: {memory: 8Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: worker
spec:
  maxUnavailable: 25%
  selector:
    matchLabels: {app.kubernetes.io/component: worker}
