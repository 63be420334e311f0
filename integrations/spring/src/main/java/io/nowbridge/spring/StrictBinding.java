package io.nowbridge.spring;

import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.BindContext;
import org.springframework.boot.context.properties.bind.BindHandler;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.handler.NoUnboundElementsBindHandler;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.UnboundElementsSourceFilter;
import org.springframework.boot.convert.DurationStyle;
import org.springframework.core.env.Environment;
import org.springframework.util.unit.DataSize;

/**
 * Refuses unknown keys, and converts values such as {@code 30s} and {@code 4MB} to plain numbers.
 */
final class StrictBinding extends NoUnboundElementsBindHandler {
  private static final Pattern TIME =
      Pattern.compile(".*(timeout|interval|window|age|handler|after|delay)");
  private static final Pattern BYTES =
      Pattern.compile("(?!history|presence).*(size|backlog|intake|byterate)");

  private final Environment environment;

  StrictBinding(Environment environment) {
    super(BindHandler.DEFAULT, new UnboundElementsSourceFilter());
    this.environment = environment;
  }

  @Override
  public @Nullable Object onFailure(
      ConfigurationPropertyName name, Bindable<?> target, BindContext context, Exception error)
      throws Exception {
    ConfigurationProperty property = context.getConfigurationProperty();
    Class<?> type = target.getType().toClass();
    if (property != null && Set.of(int.class, long.class, Long.class).contains(type)) {
      String key = name.getLastElement(ConfigurationPropertyName.Form.UNIFORM);
      Long number = withUnit(key, environment.resolvePlaceholders(property.getValue().toString()));
      if (number != null && (type != int.class || number == number.intValue())) {
        return onSuccess(name, target, context, number);
      }
    }
    return super.onFailure(name, target, context, error);
  }

  private static @Nullable Long withUnit(String key, String text) {
    try {
      if (TIME.matcher(key).matches()) {
        return DurationStyle.detectAndParse(text).toMillis();
      }
      return BYTES.matcher(key).matches() ? DataSize.parse(text).toBytes() : null;
    } catch (IllegalArgumentException | ArithmeticException e) {
      return null; // Boot's own error names the key, the value and where it is.
    }
  }
}
