package io.nowbridge.bench.nettysocketio;

import com.corundumstudio.socketio.Configuration;
import com.corundumstudio.socketio.SocketIONamespace;
import com.corundumstudio.socketio.SocketIOServer;
import com.corundumstudio.socketio.Transport;
import com.corundumstudio.socketio.store.RedissonStoreFactory;
import java.io.IOException;
import org.redisson.Redisson;
import org.redisson.config.Config;

/** One netty-socketio node. Arguments: its port, the port of Redis, and whether to use epoll. */
public final class NettySocketIoNode {
  private NettySocketIoNode() {}

  public static void main(String[] args) throws IOException {
    Config redis = new Config();
    redis.useSingleServer().setAddress("redis://127.0.0.1:" + args[1]);

    Configuration config = new Configuration();
    config.setHostname("127.0.0.1");
    config.setPort(Integer.parseInt(args[0]));
    config.setTransports(Transport.WEBSOCKET);
    config.setUseLinuxNativeEpoll(Boolean.parseBoolean(args[2]));
    config.setStoreFactory(new RedissonStoreFactory(Redisson.create(redis)));

    SocketIOServer server = new SocketIOServer(config);
    SocketIONamespace namespace = server.getNamespace("");
    server.addEventListener("echo", String.class, (client, text, ack) -> ack.sendAckData(text));
    // The library acknowledges these two when the listener returns.
    server.addEventListener("join", String.class, (client, room, ack) -> client.joinRoom(room));
    server.addMultiTypeEventListener(
        "say",
        (client, roomAndText, ack) ->
            namespace
                .getRoomOperations(roomAndText.<String>first())
                .sendEvent("receive", roomAndText.<String>second()),
        String.class,
        String.class);
    server.start();

    System.out.println("node is listening");
    System.in.readAllBytes();
    Runtime.getRuntime().halt(0);
  }
}
