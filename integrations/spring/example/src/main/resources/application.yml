server:
  address: 127.0.0.1

nowbridge:
  server:
    port: 8090
  options:
    call-timeout: 10s
    max-message-size: 64KB
  rooms:
    poll:
      max-members: 500

management:
  endpoint.health.group.readiness.include: readinessState, nowbridge
  endpoint.health.group.liveness.include: livenessState, nowbridge
  endpoint.health.group.liveness.status.http-mapping: { down: 503, out-of-service: 200 }
  endpoints.web.exposure.include: health, metrics
