# Three nodes, on three machines, that find each other through DNS.
# Push the image and name it below, then:
#   kubectl create secret generic nowbridge-admin --from-literal=token="$(openssl rand -hex 24)"
#   kubectl apply -f deploy/operator/kubernetes.yaml
apiVersion: apps/v1
kind: Deployment
metadata:
  name: nowbridge
spec:
  replicas: 3
  # A rollout does not wait for an old pod to exit. This outlasts its grace period, so that two
  # never stop at once.
  minReadySeconds: 60
  # Each new pod can take the machine of the one that it replaces. If there is always a spare
  # machine, maxSurge: 1 and maxUnavailable: 0 keep three nodes serving.
  strategy:
    rollingUpdate: { maxSurge: 0, maxUnavailable: 1 }
  selector:
    matchLabels: { app: nowbridge }
  template:
    metadata:
      labels: { app: nowbridge }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # The preStop pause, drainTimeout (20 s) and handing Hazelcast's data over.
      terminationGracePeriodSeconds: 60
      securityContext: { runAsNonRoot: true }
      # Hazelcast may put the backup of a room or a session on any other pod, so no two may share a
      # machine. Do not add matchLabelKeys: old and new pods are one cluster during a rollout.
      # To try this on fewer than three machines, remove the rule.
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: { app: nowbridge }
      containers:
        - name: node
          image: nowbridge:0.1.0
          env:
            - { name: NOWBRIDGE_DNS, value: nowbridge-peers }
            - name: NOWBRIDGE_ADVERTISE
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
            - { name: NOWBRIDGE_CLUSTER_PORT, value: "5701" }
            - { name: NOWBRIDGE_BUS_PORT, value: "5702" }
            - { name: NOWBRIDGE_ADMIN_HOST, value: 0.0.0.0 }
            - { name: NOWBRIDGE_ADMIN_PORT, value: "9090" }
            - name: NOWBRIDGE_ADMIN_TOKEN
              valueFrom:
                secretKeyRef: { name: nowbridge-admin, key: token }
          ports:
            - { name: http, containerPort: 8080 }
            - { name: hazelcast, containerPort: 5701 }
            - { name: bus, containerPort: 5702 }
            - { name: admin, containerPort: 9090 }
          startupProbe:
            httpGet: { path: /health/ready, port: http }
            periodSeconds: 2
            timeoutSeconds: 3
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /health/live, port: http }
            periodSeconds: 10
            timeoutSeconds: 5
          # A pod that hears none of its peers is unready for up to nodeTimeout (9 s). Outlast that.
          readinessProbe:
            httpGet: { path: /health/ready, port: http }
            periodSeconds: 3
            timeoutSeconds: 3
            failureThreshold: 5
          # The Service stops sending new connections here before the drain begins.
          lifecycle:
            preStop:
              exec: { command: [sleep, "5"] }
          resources:
            requests: { cpu: 500m, memory: 1Gi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: tmp, emptyDir: {} }
---
# Lists pods that are not ready yet, since a pod must find its peers to become ready.
apiVersion: v1
kind: Service
metadata:
  name: nowbridge-peers
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: { app: nowbridge }
  ports:
    - { name: hazelcast, port: 5701 }
---
apiVersion: v1
kind: Service
metadata:
  name: nowbridge
spec:
  selector: { app: nowbridge }
  # For XHR clients. An ingress bypasses this: have it hash on the session key, as nginx.conf does.
  sessionAffinity: ClientIP
  ports:
    - { name: http, port: 80, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: nowbridge
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: nowbridge }
---
# Hazelcast does not authenticate its members, so only our own pods may reach the cluster's ports.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: nowbridge
spec:
  podSelector:
    matchLabels: { app: nowbridge }
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: http }, { port: admin }]
    - from:
        - podSelector:
            matchLabels: { app: nowbridge }
      ports: [{ port: hazelcast }, { port: bus }]
