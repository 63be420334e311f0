package io.nowbridge.deploy;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.nowbridge.impl.config.JsonSetting;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import picocli.CommandLine;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.TypeConversionException;

/** Fills in {@link Settings} from the config file, then the environment, then the flags. */
final class SettingsReader {
  private static final Pattern DASH = Pattern.compile("-(.)");

  private SettingsReader() {}

  /** Throws {@link IllegalArgumentException} with a message that names the mistake. */
  static Settings read(String[] args, Map<String, String> environment) {
    Settings flagged = new Settings();
    ParseResult flags = parse(flagged, args);
    if (flagged.help) {
      return flagged;
    }
    Settings settings = new Settings();
    List<OptionSpec> options =
        commandLine(settings).getCommandSpec().options().stream()
            .filter(option -> !option.usageHelp())
            .toList();
    String file =
        flagged.config != null ? flagged.config : environment.getOrDefault("NOWBRIDGE_CONFIG", "");
    if (!file.isEmpty()) {
      applyFile(options, file);
    }
    for (OptionSpec option : options) {
      OptionSpec flag = flags.matchedOption(option.longestName());
      String text = environment.getOrDefault(variable(option), "");
      // A Kubernetes service named nowbridge sets NOWBRIDGE_PORT to tcp://address:port.
      if (!text.isEmpty() && !text.startsWith("tcp://")) {
        set(option, fromText(option, text));
      }
      if (flag != null) {
        set(option, flag.getValue());
      }
    }
    settings.validate();
    return settings;
  }

  static CommandLine commandLine(Settings settings) {
    return new CommandLine(settings)
        .setExpandAtFiles(false)
        .registerConverter(JsonObject.class, SettingsReader::jsonFlag);
  }

  private static ParseResult parse(Settings settings, String[] args) {
    try {
      return commandLine(settings).parseArgs(args);
    } catch (ParameterException e) {
      throw new IllegalArgumentException(UsageErrorFormatter.explain(e));
    }
  }

  private static void applyFile(List<OptionSpec> options, String file) {
    JsonObject json = ConfigFile.read(file);
    for (String key : json.fieldNames()) {
      JsonSetting setting = new JsonSetting(key, json.getValue(key));
      try {
        OptionSpec option =
            options.stream()
                .filter(candidate -> hasKey(candidate, key))
                .findFirst()
                .orElseThrow(setting::unknown);
        if (setting.value() != null) {
          set(option, fromJson(option, setting));
        }
      } catch (IllegalArgumentException e) {
        throw new IllegalArgumentException(file + ": " + e.getMessage(), e);
      }
    }
  }

  /** The keys of {@code now} and {@code app} add up over the sources; other values replace. */
  private static void set(OptionSpec option, Object value) {
    Object earlier = option.getValue();
    if (earlier instanceof JsonObject object) {
      object.mergeIn((JsonObject) value, true);
    } else {
      option.setValue(value);
    }
  }

  private static Object fromJson(OptionSpec option, JsonSetting setting) {
    if (option.type() == Integer.class) {
      return setting.smallInteger();
    }
    if (option.type() == JsonObject.class) {
      return setting.object();
    }
    if (option.type() == List.class) {
      return setting.value() instanceof String text ? fromText(option, text) : setting.texts();
    }
    return setting.text().strip();
  }

  private static Object fromText(OptionSpec option, String text) {
    if (option.type() == Integer.class) {
      try {
        return Integer.valueOf(text.strip());
      } catch (NumberFormatException e) {
        throw new IllegalArgumentException(
            variable(option) + " must be a whole number, not " + ErrorCodes.quote(text), e);
      }
    }
    if (option.type() == JsonObject.class) {
      return ConfigFile.parse(variable(option), text.getBytes(UTF_8));
    }
    return option.type() == List.class ? List.of(text.split(",")) : text.strip();
  }

  private static JsonObject jsonFlag(String text) {
    try {
      return ConfigFile.parse("the JSON", text.getBytes(UTF_8));
    } catch (IllegalArgumentException e) {
      throw new TypeConversionException(e.getMessage());
    }
  }

  private static boolean hasKey(OptionSpec option, String key) {
    String name = option.longestName().substring("--".length());
    String camelCase = DASH.matcher(name).replaceAll(m -> m.group(1).toUpperCase(Locale.ROOT));
    return !key.equals("config") && (key.equals(name) || key.equals(camelCase));
  }

  private static String variable(OptionSpec option) {
    String name = option.longestName().substring("--".length());
    return "NOWBRIDGE_" + name.replace('-', '_').toUpperCase(Locale.ROOT);
  }
}
