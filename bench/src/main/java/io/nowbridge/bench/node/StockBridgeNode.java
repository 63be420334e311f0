package io.nowbridge.bench.node;

import static io.nowbridge.bench.node.NodeArguments.LOOPBACK;

import com.hazelcast.config.Config;
import com.hazelcast.config.JoinConfig;
import com.hazelcast.config.NetworkConfig;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.json.JsonArray;
import io.vertx.ext.bridge.PermittedOptions;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.handler.sockjs.SockJSBridgeOptions;
import io.vertx.ext.web.handler.sockjs.SockJSHandler;
import io.vertx.spi.cluster.hazelcast.ConfigUtil;
import io.vertx.spi.cluster.hazelcast.HazelcastClusterManager;
import java.io.IOException;

/** One node of the SockJS event-bus bridge that comes with vertx-web. A room is an address. */
public final class StockBridgeNode extends VerticleBase {
  private final int port;

  private StockBridgeNode(int port) {
    this.port = port;
  }

  public static void main(String[] args) throws IOException {
    NodeArguments arguments = NodeArguments.parse(args);
    VertxOptions options = arguments.vertxOptions();
    options.getEventBusOptions().setHost(LOOPBACK);
    Vertx vertx =
        Vertx.builder()
            .with(options)
            .withClusterManager(new HazelcastClusterManager(hazelcastOnLoopback(arguments)))
            .buildClustered()
            .await();
    vertx.deployVerticle(new StockBridgeNode(arguments.port())).await();
    arguments.serve(vertx);
  }

  private static Config hazelcastOnLoopback(NodeArguments arguments) {
    Config config = ConfigUtil.loadConfig().setClusterName(arguments.clusterName());
    config.setProperty("hazelcast.phone.home.enabled", "false");
    config.setProperty("hazelcast.socket.bind.any", "false");
    config.setProperty("hazelcast.wait.seconds.before.join", "0");
    NetworkConfig network = config.getNetworkConfig();
    network.setPort(arguments.clusterPort()).setPortAutoIncrement(false);
    network.getInterfaces().setEnabled(true).addInterface(LOOPBACK);
    JoinConfig join = network.getJoin();
    join.getMulticastConfig().setEnabled(false);
    join.getAutoDetectionConfig().setEnabled(false);
    join.getTcpIpConfig().setEnabled(true).setMembers(arguments.members());
    return config;
  }

  @Override
  public Future<?> start() {
    EventBus bus = vertx.eventBus();
    // Local consumers spare each call a hop to the other node.
    bus.<JsonArray>localConsumer("echo", call -> call.reply(call.body().getString(0)));
    bus.<JsonArray>localConsumer(
        "say",
        call -> {
          bus.publish(call.body().getString(0), call.body().getString(1));
          call.reply(null);
        });
    SockJSBridgeOptions permitted =
        new SockJSBridgeOptions()
            .addInboundPermitted(new PermittedOptions().setAddress("echo"))
            .addInboundPermitted(new PermittedOptions().setAddress("say"))
            .addOutboundPermitted(new PermittedOptions().setAddressRegex("room-.+"));
    Router router = Router.router(vertx);
    router.route("/eventbus/*").subRouter(SockJSHandler.create(vertx).bridge(permitted));
    return NodeArguments.listen(vertx, router, port);
  }
}
