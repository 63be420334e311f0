<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.nowbridge</groupId>
    <artifactId>nowbridge-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>nowbridge-cluster</artifactId>
  <name>NowBridge cluster</name>
  <description>Joins NowBridge nodes into a cluster, on an embedded Hazelcast.</description>

  <dependencies>
    <dependency>
      <groupId>io.nowbridge</groupId>
      <artifactId>nowbridge</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>io.vertx</groupId>
      <artifactId>vertx-hazelcast</artifactId>
    </dependency>
    <dependency>
      <!-- The listing of the public API loads NowMetrics. -->
      <groupId>io.micrometer</groupId>
      <artifactId>micrometer-core</artifactId>
      <version>1.17.3</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.vertx</groupId>
      <artifactId>vertx-opentelemetry</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <!-- The version of OpenTelemetry that vertx-opentelemetry brings. -->
      <groupId>io.opentelemetry</groupId>
      <artifactId>opentelemetry-sdk-testing</artifactId>
      <version>1.46.0</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <executions>
          <execution>
            <id>default-testCompile</id>
            <configuration>
              <!-- As sources, because a test jar would be missing from a build that skips tests. -->
              <compileSourceRoots>
                <root>${project.basedir}/src/test/java</root>
                <root>${project.basedir}/../bridge/src/test/java/io/nowbridge/impl/store/contract</root>
              </compileSourceRoots>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <archive>
            <manifestEntries>
              <Automatic-Module-Name>io.nowbridge.cluster</Automatic-Module-Name>
            </manifestEntries>
          </archive>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-source-plugin</artifactId>
      </plugin>
      <plugin>
        <artifactId>maven-javadoc-plugin</artifactId>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <profile>
      <!-- For deploy/test-versions. Otherwise vertx-hazelcast chooses the version. -->
      <id>other-hazelcast</id>
      <activation>
        <property>
          <name>otherHazelcast</name>
        </property>
      </activation>
      <dependencies>
        <dependency>
          <groupId>com.hazelcast</groupId>
          <artifactId>hazelcast</artifactId>
          <version>${otherHazelcast}</version>
        </dependency>
      </dependencies>
    </profile>
  </profiles>
</project>
