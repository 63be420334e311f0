package io.nowbridge.sql.impl;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Properties;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.postgresql.Driver;

/**
 * A URL, split into an address that may be shown and parameters that may not. The driver logs the
 * URL that it is given, so it gets the parameters separately.
 */
final class PostgresUrl implements PostgresSource {
  static final String SCHEME = "jdbc:postgresql:";
  static final String PASSWORD_VARIABLE = "NOWBRIDGE_ROOM_STORE_PASSWORD";

  /** The URL's parameters override these. Times are in seconds. */
  private static final Map<String, String> DEFAULTS =
      Map.of(
          "ApplicationName", "nowbridge",
          "targetServerType", "primary",
          "prepareThreshold", "0",
          "connectTimeout", "3",
          "cancelSignalTimeout", "1",
          // It limits logging in. A request must be cancelled before this closes its socket.
          "socketTimeout", "10",
          "socketFactory", LingeringSocketFactory.class.getName(),
          "tcpKeepAlive", "true",
          // The detail of an error may quote a room's content.
          "logServerErrorDetail", "false");

  private static final String HOST = "([\\w.-]+|\\[[\\w:.%]+])(:\\d{1,5})?";
  private static final Pattern ADDRESS =
      Pattern.compile(SCHEME + "(//" + HOST + "(," + HOST + ")*/)?[^/:@;&=\\s\\p{Cc}]*");

  private final String address;
  private final Map<String, String> parameters = new LinkedHashMap<>();

  PostgresUrl(String url, Map<String, String> environment) {
    String[] parts = url.split("\\?", 2);
    address = parts[0];
    if (!ADDRESS.matcher(address).matches()) {
      throw malformed();
    }
    String password = environment.getOrDefault(PASSWORD_VARIABLE, "");
    if (!password.isEmpty()) {
      parameters.put("password", password);
    }
    if (parts.length > 1) {
      for (String parameter : parts[1].split("&", -1)) {
        String[] pair = parameter.split("=", 2);
        parameters.put(pair[0], pair.length > 1 ? decode(pair[0], pair[1]) : "");
      }
    }
  }

  @Override
  public String address() {
    return address;
  }

  @Override
  public List<String> secrets() {
    return Stream.of("password", "sslpassword").map(it -> parameters.getOrDefault(it, "")).toList();
  }

  @Override
  public boolean isPooled() {
    return false;
  }

  @Override
  public Connection connect() throws SQLException {
    Properties properties = new Properties();
    DEFAULTS.forEach(properties::setProperty);
    parameters.forEach(properties::setProperty);
    return new Driver().connect(address, properties);
  }

  private static String decode(String name, String value) {
    // After a wrong separator the password is part of another value, which an error may quote.
    if (!mentionsPassword(name) && mentionsPassword(value) && value.contains("=")) {
      throw malformed();
    }
    try {
      return URLDecoder.decode(value, UTF_8);
    } catch (IllegalArgumentException quotesTheValue) {
      throw malformed();
    }
  }

  private static boolean mentionsPassword(String text) {
    return text.toLowerCase(Locale.ROOT).contains("password");
  }

  private static IllegalArgumentException malformed() {
    return new IllegalArgumentException(
        "The room store's URL must have the form "
            + SCHEME
            + "//HOST:PORT/DATABASE?user=NAME, with its values percent-encoded; give the password in "
            + PASSWORD_VARIABLE);
  }
}
