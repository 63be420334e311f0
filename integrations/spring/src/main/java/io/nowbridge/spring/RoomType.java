package io.nowbridge.spring;

import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.context.annotation.Scope;
import org.springframework.stereotype.Component;

/**
 * Marks a {@link RoomLogic} as a type of room that this application runs. It is a prototype bean:
 * Spring makes one each time a room is loaded, and can inject the {@link Room} and any other bean.
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
@Component
@Scope(BeanDefinition.SCOPE_PROTOTYPE)
public @interface RoomType {
  /** The name by which clients join, and the key of its settings under {@code nowbridge.rooms}. */
  String name();

  /**
   * The {@linkplain io.nowbridge.RoomOptions#setVersion version} of the state that this class
   * keeps.
   */
  int version() default 1;
}
