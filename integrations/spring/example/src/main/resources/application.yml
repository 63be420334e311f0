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
  endpoints.web.exposure.include: health, metrics
