# After mvn package:  docker build -t nowbridge -f deploy/operator/Dockerfile deploy/target
# For your own app, copy its jar into /app too and set NOWBRIDGE_VERTICLE.
FROM eclipse-temurin:17-jre
COPY nowbridge.jar /app/
USER 10001
ENV NOWBRIDGE_HOST=0.0.0.0
ENV NOWBRIDGE_PORT=8080
EXPOSE 8080
# docs/performance.md explains the flags for inlining.
# Java is process 1, so that SIGTERM reaches it and the node drains.
ENTRYPOINT ["java", "-XX:MaxRAMPercentage=60", "-XX:+ExitOnOutOfMemoryError", "-XX:MaxInlineLevel=9", "-XX:FreqInlineSize=150", "-XX:InlineSmallCode=1000", "-cp", "/app/*", "io.nowbridge.deploy.Launcher"]
