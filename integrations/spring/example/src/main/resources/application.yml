server:
  address: 127.0.0.1

spring:
  # The profile postgres has a database.
  autoconfigure.exclude: org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration

nowbridge:
  server:
    same-port: true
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
