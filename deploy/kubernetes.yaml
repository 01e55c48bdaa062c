# One daemon at tcp://sbpjac:5555, for pods with the label sbpjac-client and a listed key.
# It starts once the secret exists:
#
#     kubectl create secret generic sbpjac-keys --from-file=daemon.key --from-file=allowed
apiVersion: apps/v1
kind: Deployment
metadata:
  name: sbpjac
spec:
  # Problems and states live in one process, so a service must never spread over two.
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app.kubernetes.io/name: sbpjac}
  template:
    metadata:
      labels: {app.kubernetes.io/name: sbpjac}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 15 # longer than the daemon's --grace
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: daemon
          image: sbpjac:latest # built from deploy/Dockerfile; name your own registry here
          imagePullPolicy: IfNotPresent
          command:
            - sbpjacd
            - --bind=tcp://*:5555
            - --bind=ipc:///run/sbpjac/sbpjac.sock # for the probes, which then need no key
            - --key-file=/etc/sbpjac/daemon.key
            - --allow-file=/etc/sbpjac/allowed
            - --log-format=json
          env:
            # The daemon sees all of the node's processors, and not the limit on their time.
            - name: SBPJACD_THREADS
              valueFrom:
                resourceFieldRef: {resource: limits.cpu}
          ports:
            - {name: sbpjac, containerPort: 5555}
          resources: # the daemon takes half of the memory as its own limit
            requests: {cpu: "2", memory: 4Gi}
            limits: {cpu: "2", memory: 4Gi}
          # A busy daemon answers a ping at once. A ping gives up after 6 s at most.
          startupProbe:
            exec: &ping
              command: [sbpjac, ping, --endpoint=ipc:///run/sbpjac/sbpjac.sock]
            periodSeconds: 2
            timeoutSeconds: 8
            failureThreshold: 60
          readinessProbe:
            exec: *ping
            periodSeconds: 10
            timeoutSeconds: 8
          livenessProbe:
            exec: *ping
            periodSeconds: 20
            timeoutSeconds: 8
            failureThreshold: 6
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: socket, mountPath: /run/sbpjac}
            # The whole folder: a file mounted by subPath would never see a new list.
            - {name: keys, mountPath: /etc/sbpjac, readOnly: true}
      volumes:
        - name: socket
          emptyDir: {medium: Memory, sizeLimit: 1Mi}
        - name: keys
          secret:
            secretName: sbpjac-keys
            # 0440, for root and fsGroup. The daemon refuses a key with the default mode, 0644.
            defaultMode: 288
---
apiVersion: v1
kind: Service
metadata:
  name: sbpjac
spec:
  selector: {app.kubernetes.io/name: sbpjac}
  ports:
    - {name: sbpjac, port: 5555, targetPort: sbpjac}
---
# Keys keep strangers from being served, but not from flooding the port.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: sbpjac
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: sbpjac}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {sbpjac-client: "true"}
      ports:
        - {port: 5555}
