package com.example.poll;

import io.nowbridge.Call;
import io.nowbridge.Namespace;
import io.nowbridge.NowException;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.spring.RoomType;
import org.springframework.security.access.prepost.PreAuthorize;

@RoomType(name = "poll")
public class Poll implements RoomLogic {
  private final Room room;
  private final Menu menu;

  Poll(Room room, Menu menu) {
    this.room = room;
    this.menu = menu;
  }

  @Override
  public void onJoin(Call join) {}

  @Remote
  public void vote(String dish) {
    if (dish == null || !menu.dishes().contains(dish)) {
      throw new NowException("bad_argument", "That is not on the menu");
    }
    String path = Namespace.path("votes", dish);
    Integer votes = room.get(path, Integer.class);
    room.set(path, votes == null ? 1 : votes + 1);
  }

  @Remote
  @PreAuthorize("hasRole('ADMIN')")
  public void reset() {
    room.remove("votes");
  }
}
