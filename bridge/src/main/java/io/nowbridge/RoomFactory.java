package io.nowbridge;

import java.io.Serializable;
import java.util.function.Function;

/**
 * Makes the object of one room. Write it as a constructor reference or a lambda. It is never
 * serialised: being {@link Serializable} makes the compiler record the room's class, so that {@link
 * NowServer#rooms(String, RoomFactory)} can check that class without making an object of it.
 */
public interface RoomFactory<T extends RoomLogic> extends Function<Room, T>, Serializable {
  @Override
  T apply(Room room);
}
