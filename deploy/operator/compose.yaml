# Three nodes behind HAProxy on http://127.0.0.1:8080/. After mvn package:
#   docker compose -f deploy/operator/compose.yaml up --build
name: nowbridge

x-node: &node
  build:
    context: ../target
    dockerfile: ../operator/Dockerfile
  environment:
    NOWBRIDGE_JOIN: node1,node2,node3
    # The balancer. Without this, every client would seem to come from it.
    NOWBRIDGE_TRUSTED_PROXIES: 172.29.87.10
  mem_limit: 1g
  restart: unless-stopped
  stop_grace_period: 60s

services:
  node1:
    <<: *node
    command: ["--advertise", "node1"]
  node2:
    <<: *node
    command: ["--advertise", "node2"]
  node3:
    <<: *node
    command: ["--advertise", "node3"]
  balancer:
    image: haproxy:2.8
    depends_on: [node1, node2, node3]
    environment:
      HTTP_BIND: ":8080"
      NODE1: node1:8080
      NODE2: node2:8080
      NODE3: node3:8080
      FOLLOW_DNS: "1"
    networks:
      default: { ipv4_address: 172.29.87.10 }
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]

# The nodes get addresses from ip_range, so none can take the balancer's. If the subnet is in use
# on your machine, change all four addresses in this file.
networks:
  default:
    ipam:
      config:
        - { subnet: 172.29.87.0/24, ip_range: 172.29.87.128/25 }
