package io.nowbridge;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The settings of one type of room. Times are in milliseconds and sizes in bytes. */
public final class RoomOptions {
  private static final long FOREVER = Long.MAX_VALUE;

  private int historySize = 10_000;
  private long historyAge = FOREVER;
  private long idleTimeout = 60_000;
  private long storedTimeout = FOREVER;
  private int maxStateSize = 1 << 20;
  private int maxPostSize = 64 << 10;
  private int maxMembers = 10_000;
  private int maxQueue = 20_000;
  private int presenceSize = 200;
  private long slowHandler = 100;
  private long saveInterval;
  private int version = 1;
  private int maxTaskAttempts = 8;
  private @Nullable List<String> matchBy;

  public RoomOptions() {}

  public RoomOptions(RoomOptions other) {
    historySize = other.historySize;
    historyAge = other.historyAge;
    idleTimeout = other.idleTimeout;
    storedTimeout = other.storedTimeout;
    maxStateSize = other.maxStateSize;
    maxPostSize = other.maxPostSize;
    maxMembers = other.maxMembers;
    maxQueue = other.maxQueue;
    presenceSize = other.presenceSize;
    slowHandler = other.slowHandler;
    saveInterval = other.saveInterval;
    version = other.version;
    maxTaskAttempts = other.maxTaskAttempts;
    matchBy = other.matchBy;
  }

  /** How many posts the history keeps. */
  public int getHistorySize() {
    return historySize;
  }

  public RoomOptions setHistorySize(int historySize) {
    this.historySize = historySize;
    return this;
  }

  /** How long the history keeps a post; by default, for ever. */
  public long getHistoryAge() {
    return historyAge;
  }

  public RoomOptions setHistoryAge(long historyAge) {
    this.historyAge = historyAge;
    return this;
  }

  /** How long a room without members stays loaded after its last use. */
  public long getIdleTimeout() {
    return idleTimeout;
  }

  public RoomOptions setIdleTimeout(long idleTimeout) {
    this.idleTimeout = idleTimeout;
    return this;
  }

  /**
   * How long a room without members or alarms stays stored after its last use; by default, for
   * ever.
   */
  public long getStoredTimeout() {
    return storedTimeout;
  }

  public RoomOptions setStoredTimeout(long storedTimeout) {
    this.storedTimeout = storedTimeout;
    return this;
  }

  /** How much the variables, hidden ones included, and the alarms of one room may hold. */
  public int getMaxStateSize() {
    return maxStateSize;
  }

  public RoomOptions setMaxStateSize(int maxStateSize) {
    this.maxStateSize = maxStateSize;
    return this;
  }

  /** How large the arguments of one post may be. */
  public int getMaxPostSize() {
    return maxPostSize;
  }

  public RoomOptions setMaxPostSize(int maxPostSize) {
    this.maxPostSize = maxPostSize;
    return this;
  }

  /** How many members one room may have. */
  public int getMaxMembers() {
    return maxMembers;
  }

  public RoomOptions setMaxMembers(int maxMembers) {
    this.maxMembers = maxMembers;
    return this;
  }

  /** How many calls may wait for one room to run or commit them. */
  public int getMaxQueue() {
    return maxQueue;
  }

  public RoomOptions setMaxQueue(int maxQueue) {
    this.maxQueue = maxQueue;
    return this;
  }

  /**
   * The most members whose presence is sent as a list; a larger room sends their count. With 0, no
   * change of presence is sent at all.
   */
  public int getPresenceSize() {
    return presenceSize;
  }

  public RoomOptions setPresenceSize(int presenceSize) {
    this.presenceSize = presenceSize;
    return this;
  }

  /** How long a handler may hold its thread before it is named in the log. */
  public long getSlowHandler() {
    return slowHandler;
  }

  public RoomOptions setSlowHandler(long slowHandler) {
    this.slowHandler = slowHandler;
    return this;
  }

  /**
   * How far a kill may take the room back. Above the default of 0, writes, sends and answers leave
   * before the store has them. Joins, leaves, posts, tells, tasks and {@code afterCommit} still
   * wait.
   */
  public long getSaveInterval() {
    return saveInterval;
  }

  public RoomOptions setSaveInterval(long saveInterval) {
    this.saveInterval = saveInterval;
    return this;
  }

  /**
   * The version of the room's state, which is stored with each room. Lower versions never open it.
   */
  public int getVersion() {
    return version;
  }

  public RoomOptions setVersion(int version) {
    this.version = version;
    return this;
  }

  /**
   * How often a task is tried before it ends with an error. An attempt that is lost with its node
   * may not have begun, and ends the task only from the eighth on.
   */
  public int getMaxTaskAttempts() {
    return maxTaskAttempts;
  }

  public RoomOptions setMaxTaskAttempts(int maxTaskAttempts) {
    this.maxTaskAttempts = maxTaskAttempts;
    return this;
  }

  /** The keys that the {@code where} of {@code joinAny} may have, or null if it is not allowed. */
  public @Nullable List<String> getMatchBy() {
    return matchBy;
  }

  /** Allows {@code joinAny}, and names the keys that its {@code where} may have, if any. */
  public RoomOptions setMatchBy(String... keys) {
    this.matchBy = List.of(keys);
    return this;
  }
}
