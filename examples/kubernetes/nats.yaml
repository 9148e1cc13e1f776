# Three NATS servers with JetStream. Untested on Kubernetes: see docs/operations.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: pathvalue-nats
data:
  nats.conf: |
    server_name: $POD_NAME
    port: 4222
    http_port: 8222
    authorization { token: $NATS_TOKEN }
    # Without sync_interval, JetStream acknowledges a write before it is on disk.
    jetstream { store_dir: /data, sync_interval: always }
    cluster {
      name: pathvalue
      port: 6222
      routes: [
        "nats://pathvalue-nats-0.pathvalue-nats:6222"
        "nats://pathvalue-nats-1.pathvalue-nats:6222"
        "nats://pathvalue-nats-2.pathvalue-nats:6222"
      ]
    }
---
apiVersion: v1
kind: Service
metadata:
  name: pathvalue-nats
spec:
  clusterIP: None
  publishNotReadyAddresses: true # The servers must find each other before any is ready.
  selector: {app: pathvalue-nats}
  ports:
    - {name: client, port: 4222}
    - {name: routes, port: 6222}
---
# Routes between the servers have no password, so only these pods may reach them.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: pathvalue-nats
spec:
  podSelector:
    matchLabels: {app: pathvalue-nats}
  ingress:
    - from:
        - podSelector:
            matchLabels: {app: pathvalue-nats}
    - from:
        - podSelector:
            matchLabels: {app: pathvalue}
      ports:
        - port: 4222
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: pathvalue-nats
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: pathvalue-nats}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: pathvalue-nats
spec:
  serviceName: pathvalue-nats
  replicas: 3
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: pathvalue-nats}
  template:
    metadata:
      labels: {app: pathvalue-nats}
    spec:
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: pathvalue-nats}
      containers:
        - name: nats
          image: nats:2.15
          args: [--config, /etc/pathvalue-nats/nats.conf]
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            - name: NATS_TOKEN
              valueFrom:
                secretKeyRef: {name: pathvalue, key: nats-token}
          readinessProbe:
            httpGet: {path: /healthz, port: 8222}
          volumeMounts:
            - {name: config, mountPath: /etc/pathvalue-nats}
            - {name: data, mountPath: /data}
      volumes:
        - name: config
          configMap: {name: pathvalue-nats}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
