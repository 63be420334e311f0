package io.nowbridge.impl.annotation;

import java.lang.annotation.ElementType;
import java.lang.annotation.Target;

/**
 * Names the monitor that must be held to use a field or call a method. Error Prone checks only its
 * own annotation of this name, which needs {@code error_prone_annotations} on the class path.
 */
@Target({ElementType.FIELD, ElementType.METHOD})
public @interface GuardedBy {
  String value();
}
