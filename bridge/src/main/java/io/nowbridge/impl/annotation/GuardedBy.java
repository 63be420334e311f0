package io.nowbridge.impl.annotation;

import java.lang.annotation.ElementType;
import java.lang.annotation.Target;

/**
 * Names the monitor that must be held to use a field or call a method. Error Prone checks every
 * annotation of this name, so declaring it here saves a dependency.
 */
@Target({ElementType.FIELD, ElementType.METHOD})
public @interface GuardedBy {
  String value();
}
