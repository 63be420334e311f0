package io.nowbridge.deploy;

import java.util.regex.Pattern;
import picocli.CommandLine.ParameterException;

/** Turns a mistake on the command line into a message that shows no password. */
public final class UsageErrorFormatter {
  private static final Pattern PASSWORD =
      Pattern.compile("(?is)(password[=:']|://[^/:@\\s]*:(?=.*@)).*");

  private UsageErrorFormatter() {}

  /** Picocli quotes the arguments that it cannot place, and a database's URL may be among them. */
  public static String explain(ParameterException mistake) {
    return PASSWORD.matcher(String.valueOf(mistake.getMessage())).replaceFirst("$1***")
        + " (see --help)";
  }
}
