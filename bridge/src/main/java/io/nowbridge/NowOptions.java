package io.nowbridge;

import io.nowbridge.impl.config.HeapDefaults;
import io.nowbridge.impl.config.OptionsJson;
import io.vertx.core.json.JsonObject;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The settings of a {@link NowServer}. Times are in milliseconds and sizes in bytes. {@code
 * autoHost}, {@code host}, {@code port}, {@code scope}, {@code client}, {@code allowedOrigins} and
 * {@code trustedProxies} belong to one server's router; the rest hold for the whole node. The
 * defaults of the limits on a whole node follow the size of the heap.
 */
public final class NowOptions {
  private static final int MIB = 1 << 20;

  private String name = "default";
  private boolean clientWrite = true;
  private boolean autoHost = true;
  private @Nullable String host;
  private int port;
  private String scope = "window";
  private JsonObject client = new JsonObject();
  private List<String> allowedOrigins = List.of();
  private List<String> trustedProxies = List.of();
  private List<String> latestOnly = List.of();
  private long callTimeout = 30_000;
  private long closureTimeout = 30_000;
  private long resumeWindow = 30_000;
  private long heartbeatInterval = 5_000;
  private long heartbeatTimeout = 15_000;
  private long helloTimeout = 10_000;
  private long nodeTimeout = 9_000;
  private long drainTimeout = 20_000;
  private int drainRate = 1_000;
  private int maxMessageSize = MIB;
  private int maxDepth = 64;
  private int maxNamespaceSize = MIB;
  private int messageRate = 2_000;
  private int messageBurst = 10_000;
  private int maxCallsInFlight = 10_000;
  private int maxCallbacks = 200_000;
  private int maxClientBacklog = 4 * MIB;
  private @Nullable Long maxNodeBacklog;
  private @Nullable Long maxNodeIntake;
  private int byteRate = 8 * MIB;
  private @Nullable Integer maxConnections;
  private int maxConnectionsPerAddress;
  private @Nullable Long maxPeerBacklog;
  private @Nullable Long journalSize;
  private @Nullable String roomStore;
  private int roomQuorum = 1;
  private long rebalanceAfter = 10_000;
  private int maxRoomsPerClient = 256;
  private int maxRoomsPerNode = 200_000;
  private @Nullable Long maxRoomMemory;
  private @Nullable Long maxRoomStoreMemory;
  private @Nullable Long maxGroupMemory;
  private @Nullable Long maxCallbackMemory;

  /** For the limits above that are null, because nobody has set them. */
  private HeapDefaults defaults = HeapDefaults.OF_THIS_JVM;

  public NowOptions() {}

  /** Reads options by their names. An unknown key or a value of the wrong type is an error. */
  public NowOptions(JsonObject json) {
    OptionsJson.read(json, this);
  }

  public JsonObject toJson() {
    return OptionsJson.write(this);
  }

  /** A copy whose unset limits are those for a heap of so many bytes, in place of this JVM's. */
  public NowOptions forHeap(long heapSize) {
    if (heapSize <= 0) {
      throw new IllegalArgumentException("A heap's size must be positive");
    }
    NowOptions copy = new NowOptions(toJson());
    copy.defaults = new HeapDefaults(heapSize);
    copy.maxNodeBacklog = maxNodeBacklog;
    copy.maxNodeIntake = maxNodeIntake;
    copy.maxConnections = maxConnections;
    copy.maxPeerBacklog = maxPeerBacklog;
    copy.journalSize = journalSize;
    copy.maxRoomMemory = maxRoomMemory;
    copy.maxRoomStoreMemory = maxRoomStoreMemory;
    copy.maxGroupMemory = maxGroupMemory;
    copy.maxCallbackMemory = maxCallbackMemory;
    return copy;
  }

  /** The application. Servers with different names share nothing, even in one Vert.x. */
  public String getName() {
    return name;
  }

  public NowOptions setName(String name) {
    this.name = name;
    return this;
  }

  /** Whether pages may write values. Their functions reach the server either way. */
  public boolean isClientWrite() {
    return clientWrite;
  }

  public NowOptions setClientWrite(boolean clientWrite) {
    this.clientWrite = clientWrite;
    return this;
  }

  /** Whether the router serves {@code now.js}. */
  public boolean isAutoHost() {
    return autoHost;
  }

  public NowOptions setAutoHost(boolean autoHost) {
    this.autoHost = autoHost;
    return this;
  }

  /** The host that {@code now.js} connects to, if not the one it was loaded from. */
  public @Nullable String getHost() {
    return host;
  }

  public NowOptions setHost(@Nullable String host) {
    this.host = host;
    return this;
  }

  /** The port that {@code now.js} connects to; 0 for the one it was loaded from. */
  public int getPort() {
    return port;
  }

  public NowOptions setPort(int port) {
    this.port = port;
    return this;
  }

  /** The existing global object, as a dotted name, in which {@code now.js} puts {@code now}. */
  public String getScope() {
    return scope;
  }

  public NowOptions setScope(String scope) {
    this.scope = scope;
    return this;
  }

  /** Default options for {@code now.js}. */
  public JsonObject getClient() {
    return client;
  }

  public NowOptions setClient(JsonObject client) {
    this.client = client;
    return this;
  }

  /** Origins besides the server's own whose pages may connect; {@code "*"} allows all. */
  public List<String> getAllowedOrigins() {
    return allowedOrigins;
  }

  public NowOptions setAllowedOrigins(List<String> allowedOrigins) {
    this.allowedOrigins = List.copyOf(allowedOrigins);
    return this;
  }

  /** Addresses and ranges, such as {@code 10.0.0.0/8}, whose X-Forwarded-For header is believed. */
  public List<String> getTrustedProxies() {
    return trustedProxies;
  }

  public NowOptions setTrustedProxies(List<String> trustedProxies) {
    this.trustedProxies = List.copyOf(trustedProxies);
    return this;
  }

  /** The default deadline of a call. */
  public long getCallTimeout() {
    return callTimeout;
  }

  public NowOptions setCallTimeout(long callTimeout) {
    this.callTimeout = callTimeout;
    return this;
  }

  /** How long a callback lives after its last use. */
  public long getClosureTimeout() {
    return closureTimeout;
  }

  public NowOptions setClosureTimeout(long closureTimeout) {
    this.closureTimeout = closureTimeout;
    return this;
  }

  /** How long a session waits for its client to return. */
  public long getResumeWindow() {
    return resumeWindow;
  }

  public NowOptions setResumeWindow(long resumeWindow) {
    this.resumeWindow = resumeWindow;
    return this;
  }

  /** How often the server pings a client. */
  public long getHeartbeatInterval() {
    return heartbeatInterval;
  }

  public NowOptions setHeartbeatInterval(long heartbeatInterval) {
    this.heartbeatInterval = heartbeatInterval;
    return this;
  }

  /** The silence after which either end gives a socket up. */
  public long getHeartbeatTimeout() {
    return heartbeatTimeout;
  }

  public NowOptions setHeartbeatTimeout(long heartbeatTimeout) {
    this.heartbeatTimeout = heartbeatTimeout;
    return this;
  }

  /** How long a new socket may take to say hello and be authenticated. */
  public long getHelloTimeout() {
    return helloTimeout;
  }

  public NowOptions setHelloTimeout(long helloTimeout) {
    this.helloTimeout = helloTimeout;
    return this;
  }

  /** The silence after which another node counts as dead. */
  public long getNodeTimeout() {
    return nodeTimeout;
  }

  public NowOptions setNodeTimeout(long nodeTimeout) {
    this.nodeTimeout = nodeTimeout;
    return this;
  }

  /** The longest that closing waits for clients to move and calls to finish. */
  public long getDrainTimeout() {
    return drainTimeout;
  }

  public NowOptions setDrainTimeout(long drainTimeout) {
    this.drainTimeout = drainTimeout;
    return this;
  }

  /** How many clients a draining node moves off each second. */
  public int getDrainRate() {
    return drainRate;
  }

  public NowOptions setDrainRate(int drainRate) {
    this.drainRate = drainRate;
    return this;
  }

  /** The largest message from a client, and the largest arguments or result sent to one. */
  public int getMaxMessageSize() {
    return maxMessageSize;
  }

  public NowOptions setMaxMessageSize(int maxMessageSize) {
    this.maxMessageSize = maxMessageSize;
    return this;
  }

  /** The deepest nesting of a value, at most 256. */
  public int getMaxDepth() {
    return maxDepth;
  }

  public NowOptions setMaxDepth(int maxDepth) {
    this.maxDepth = maxDepth;
    return this;
  }

  /** How much a page may hold in its own layer. */
  public int getMaxNamespaceSize() {
    return maxNamespaceSize;
  }

  public NowOptions setMaxNamespaceSize(int maxNamespaceSize) {
    this.maxNamespaceSize = maxNamespaceSize;
    return this;
  }

  /** How many messages a client may send each second. */
  public int getMessageRate() {
    return messageRate;
  }

  public NowOptions setMessageRate(int messageRate) {
    this.messageRate = messageRate;
    return this;
  }

  /** How many messages a client may send at once. */
  public int getMessageBurst() {
    return messageBurst;
  }

  public NowOptions setMessageBurst(int messageBurst) {
    this.messageBurst = messageBurst;
    return this;
  }

  /** How many of one client's calls may be running. */
  public int getMaxCallsInFlight() {
    return maxCallsInFlight;
  }

  public NowOptions setMaxCallsInFlight(int maxCallsInFlight) {
    this.maxCallsInFlight = maxCallsInFlight;
    return this;
  }

  /** How many live callbacks one client may own. */
  public int getMaxCallbacks() {
    return maxCallbacks;
  }

  public NowOptions setMaxCallbacks(int maxCallbacks) {
    this.maxCallbacks = maxCallbacks;
    return this;
  }

  /** How many unacknowledged bytes a client's session may hold. */
  public int getMaxClientBacklog() {
    return maxClientBacklog;
  }

  public NowOptions setMaxClientBacklog(int maxClientBacklog) {
    this.maxClientBacklog = maxClientBacklog;
    return this;
  }

  /** How many unacknowledged bytes all sessions may hold, a shared message counted once. */
  public long getMaxNodeBacklog() {
    return maxNodeBacklog != null ? maxNodeBacklog : defaults.maxNodeBacklog(maxClientBacklog);
  }

  public NowOptions setMaxNodeBacklog(long maxNodeBacklog) {
    this.maxNodeBacklog = maxNodeBacklog;
    return this;
  }

  /**
   * How much all clients may make a node hold: their own layers, the arguments of running calls,
   * and half-read messages. Past it, only a client that holds little may add to that.
   */
  public long getMaxNodeIntake() {
    return maxNodeIntake != null ? maxNodeIntake : defaults.maxNodeIntake(maxMessageSize);
  }

  public NowOptions setMaxNodeIntake(long maxNodeIntake) {
    this.maxNodeIntake = maxNodeIntake;
    return this;
  }

  /** How many bytes a second are read from one socket, after a burst of four seconds' worth. */
  public int getByteRate() {
    return byteRate;
  }

  public NowOptions setByteRate(int byteRate) {
    this.byteRate = byteRate;
    return this;
  }

  /** How many sessions, waiting ones included, and opening sockets a node may hold. */
  public int getMaxConnections() {
    return maxConnections != null ? maxConnections : defaults.maxConnections();
  }

  public NowOptions setMaxConnections(int maxConnections) {
    this.maxConnections = maxConnections;
    return this;
  }

  /**
   * How many of those may come from one {@linkplain Client#address() address}; 0 for any number.
   */
  public int getMaxConnectionsPerAddress() {
    return maxConnectionsPerAddress;
  }

  public NowOptions setMaxConnectionsPerAddress(int maxConnectionsPerAddress) {
    this.maxConnectionsPerAddress = maxConnectionsPerAddress;
    return this;
  }

  /** How many bytes may wait for another node before the link to it is reset. */
  public long getMaxPeerBacklog() {
    return maxPeerBacklog != null ? maxPeerBacklog : defaults.maxPeerBacklog(maxMessageSize);
  }

  public NowOptions setMaxPeerBacklog(long maxPeerBacklog) {
    this.maxPeerBacklog = maxPeerBacklog;
    return this;
  }

  /** How many bytes of recent messages a clustered node keeps for clients that move. */
  public long getJournalSize() {
    return journalSize != null ? journalSize : defaults.journalSize();
  }

  public NowOptions setJournalSize(long journalSize) {
    this.journalSize = journalSize;
    return this;
  }

  /** The JDBC URL of the database that keeps the rooms; null for the cluster, or else memory. */
  public @Nullable String getRoomStore() {
    return roomStore;
  }

  public NowOptions setRoomStore(@Nullable String roomStore) {
    this.roomStore = roomStore;
    return this;
  }

  /** How many nodes, this one included, a node must be in touch with to run rooms. */
  public int getRoomQuorum() {
    return roomQuorum;
  }

  public NowOptions setRoomQuorum(int roomQuorum) {
    this.roomQuorum = roomQuorum;
    return this;
  }

  /** How long a room must be busy on a node before it may move to spread the load; 0 for never. */
  public long getRebalanceAfter() {
    return rebalanceAfter;
  }

  public NowOptions setRebalanceAfter(long rebalanceAfter) {
    this.rebalanceAfter = rebalanceAfter;
    return this;
  }

  /** How many rooms one client may be in. */
  public int getMaxRoomsPerClient() {
    return maxRoomsPerClient;
  }

  public NowOptions setMaxRoomsPerClient(int maxRoomsPerClient) {
    this.maxRoomsPerClient = maxRoomsPerClient;
    return this;
  }

  /** How many rooms a node may have loaded. */
  public int getMaxRoomsPerNode() {
    return maxRoomsPerNode;
  }

  public NowOptions setMaxRoomsPerNode(int maxRoomsPerNode) {
    this.maxRoomsPerNode = maxRoomsPerNode;
    return this;
  }

  /** How much heap the loaded rooms, their members and their waiting calls may take on a node. */
  public long getMaxRoomMemory() {
    return maxRoomMemory != null ? maxRoomMemory : defaults.maxRoomMemory();
  }

  public NowOptions setMaxRoomMemory(long maxRoomMemory) {
    this.maxRoomMemory = maxRoomMemory;
    return this;
  }

  /** How much heap the stored rooms may take on a node, unless a database keeps them. */
  public long getMaxRoomStoreMemory() {
    return maxRoomStoreMemory != null ? maxRoomStoreMemory : defaults.maxRoomStoreMemory();
  }

  public NowOptions setMaxRoomStoreMemory(long maxRoomStoreMemory) {
    this.maxRoomStoreMemory = maxRoomStoreMemory;
    return this;
  }

  /** How much heap memberships of groups, and the variables that server code sets, may take. */
  public long getMaxGroupMemory() {
    return maxGroupMemory != null ? maxGroupMemory : defaults.maxGroupMemory();
  }

  public NowOptions setMaxGroupMemory(long maxGroupMemory) {
    this.maxGroupMemory = maxGroupMemory;
    return this;
  }

  /** How much heap a node's callbacks and streams may take. */
  public long getMaxCallbackMemory() {
    return maxCallbackMemory != null ? maxCallbackMemory : defaults.maxCallbackMemory();
  }

  public NowOptions setMaxCallbackMemory(long maxCallbackMemory) {
    this.maxCallbackMemory = maxCallbackMemory;
    return this;
  }

  /**
   * The paths of variables whose steps do not matter. A client that is behind skips values that
   * have been replaced since, at and below these.
   */
  public List<String> getLatestOnly() {
    return latestOnly;
  }

  public NowOptions setLatestOnly(List<String> latestOnly) {
    this.latestOnly = List.copyOf(latestOnly);
    return this;
  }
}
