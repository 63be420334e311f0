package io.nowbridge;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Marks a method for {@link Namespace#expose}. Jackson binds its arguments; a first parameter of
 * type {@link Client} receives the caller, and one of type {@link Call} the call. It returns what a
 * {@link NowFunction} may return.
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface Remote {
  /** The function's name, if not the method's. */
  String value() default "";

  /** Whether the method blocks, and so runs on a worker thread. */
  boolean blocking() default false;

  /** Whether a room's method is for tells and server code alone. To a page it does not exist. */
  boolean serverOnly() default false;
}
