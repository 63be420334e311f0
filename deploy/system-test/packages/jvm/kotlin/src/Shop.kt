import com.fasterxml.jackson.datatype.jsr310.JavaTimeModule
import com.fasterxml.jackson.module.kotlin.jacksonTypeRef
import com.fasterxml.jackson.module.kotlin.kotlinModule
import io.nowbridge.NowJson
import io.nowbridge.NowServer
import io.nowbridge.Remote
import io.vertx.core.Vertx
import io.vertx.ext.web.Router
import java.time.Instant
import java.time.YearMonth

data class Item(val name: String, val count: Int = 1, val note: String? = null)

data class Order(val items: List<Item>, val at: Instant, val month: YearMonth)

class Shop {
  @Remote fun twice(item: Item) = item.copy(count = 2 * item.count)

  @Remote fun postpone(order: Order) = order.copy(month = order.month.plusMonths(1))
}

class Slow {
  @Remote suspend fun later() = 1
}

fun main(args: Array<String>) {
  if ("--no-modules" !in args) {
    NowJson.addModule(kotlinModule())
    NowJson.addModule(JavaTimeModule())
  }
  val vertx = Vertx.vertx()
  val server = NowServer.start(vertx).await()
  val now = server.everyone().now()
  now.expose(Shop()).await()
  now.define("total") { call -> call.arg(0, jacksonTypeRef<List<Item>>())?.sumOf { it.count } }.await()
  now.define("log") { call -> println(call.arg(0, Item::class.java)) }.await()
  now.define("exposeSlow") { runCatching { now.expose(Slow()) }.exceptionOrNull()?.message }.await()

  val router = Router.router(vertx)
  router.route("/nowjs/*").subRouter(server.router())
  val http = vertx.createHttpServer().requestHandler(router).listen(0, "127.0.0.1").await()
  println("Listening on port ${http.actualPort()}.")
}
