import io.nowbridge.Call;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.cluster.ClusterOptions;
import io.nowbridge.cluster.NowCluster;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServer;
import io.vertx.ext.web.Router;
import org.springframework.boot.ApplicationArguments;
import org.springframework.boot.SpringApplication;
import org.springframework.context.annotation.Bean;

/** With the argument of a port for Hazelcast, it is a cluster of one node. */
public class App {
  public record Board(Room room) implements RoomLogic {
    @Override
    public void onJoin(Call call) {}

    @Remote
    public String write(String text) {
      room.set("text", text);
      return room.get("text", String.class);
    }
  }

  public static void main(String[] args) {
    SpringApplication.run(App.class, args);
  }

  @Bean
  NowServer server(ApplicationArguments arguments) {
    String[] args = arguments.getSourceArgs();
    Vertx vertx =
        args.length == 0
            ? Vertx.vertx()
            : NowCluster.join(new ClusterOptions().setPort(Integer.parseInt(args[0]))).await();
    NowServer server = NowServer.start(vertx).await();
    server.rooms("board", Board::new).await();
    server
        .everyone()
        .now()
        .define(
            "write",
            call ->
                server.room("board", "1").call("write", String.class, call.arg(0, String.class)))
        .await();

    Router router = Router.router(vertx);
    router.route("/nowjs/*").subRouter(server.router());
    HttpServer http =
        vertx.createHttpServer().requestHandler(router).listen(0, "127.0.0.1").await();
    System.out.println("Listening on port " + http.actualPort() + ".");
    return server;
  }
}
