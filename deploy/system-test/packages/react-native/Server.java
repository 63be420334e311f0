import io.nowbridge.Call;
import io.nowbridge.Namespace;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;

/** The other end of app.js. */
public class Server {
  public static void main(String[] args) {
    Vertx vertx = Vertx.vertx();
    NowServer server = NowServer.start(vertx).await();
    Namespace now = server.everyone().now();
    now.set("title", "Thé 🍵");
    now.define("echo", call -> call.arg(0, Object.class));
    now.define("header", call -> call.client().headers().get(call.arg(0, String.class)));
    now.define("news", call -> vertx.eventBus().consumer("news").bodyStream());
    vertx.setPeriodic(50, id -> vertx.eventBus().publish("news", "Sunny"));
    server.rooms("auction", Auction::new).await();

    Router router = Router.router(vertx);
    router.route("/nowjs/*").subRouter(server.router());
    var http = vertx.createHttpServer().requestHandler(router).listen(0, "127.0.0.1").await();
    System.out.println("Listening on " + http.actualPort() + ".");
  }

  public static class Auction implements RoomLogic {
    private final Room room;

    Auction(Room room) {
      this.room = room;
    }

    @Override
    public void onJoin(Call join) {
      room.list(java.util.Map.of("open", true));
    }

    @Remote
    public void bid(int amount) {
      if (amount < 0) {
        throw new NowException("too_low", "Bid more");
      }
      room.append("bids", amount);
      room.post("placed", amount);
    }
  }
}
