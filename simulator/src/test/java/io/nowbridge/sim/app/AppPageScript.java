package io.nowbridge.sim.app;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.sim.room.RoomPage;
import io.nowbridge.sim.workload.WeightedChoice;
import java.util.function.Supplier;

/** The script of one page. Several pages may have the same user. */
final class AppPageScript extends RoomPage<AppViewCheck> {
  private final AppRun run;
  private final WeightedChoice<String> actions;

  AppPageScript(AppRun run, WeightedChoice<String> actions) {
    super(run);
    this.run = run;
    this.actions = actions;
    page.authenticateAs(random.pick(AppRun.USERS));
    page.connect();
  }

  @Override
  public void welcomed(String id, boolean resumed) {
    run.secrets.welcomed(page, id);
    super.welcomed(id, resumed);
  }

  /** Pages seldom join the last table, so that it often leaves memory. */
  @Override
  protected String pickRoom() {
    return AppRun.ROOMS.get(random.percent(65) ? 0 : random.percent(90) ? 1 : 2).id();
  }

  @Override
  protected AppViewCheck newView(String room, Supplier<Long> numbers, Runnable onEnd) {
    return new AppViewCheck(run, page, new RoomStore.Key(AppRun.TABLE, room), numbers, onEnd);
  }

  @Override
  protected void actIn(String room) {
    if (random.percent(4)) {
      leave(room);
    } else if (random.percent(30)) {
      run.calls.send(page, membership(room), actions.pick());
    } else {
      run.calls.call(page, membership(room), actions.pick());
    }
  }
}
