# Logins and rooms in one database, so that every node has them.
spring:
  autoconfigure.exclude: ""
  datasource.url: jdbc:postgresql://127.0.0.1/poll
  session.jdbc.initialize-schema: always

nowbridge:
  options:
    room-store: datasource:dataSource
