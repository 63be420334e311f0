package io.nowbridge.impl.http;

import io.nowbridge.NowException;
import io.nowbridge.impl.api.HttpApiBackend;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.transfer.RoomExporter;
import io.nowbridge.impl.transfer.RoomImporter;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.WorkerExecutor;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

/** Runs one export and one import at a time, each on a thread of its own. */
final class ExportImportRoutes {
  private static final Logger LOG = LoggerFactory.getLogger(ExportImportRoutes.class);

  private interface Transfer<T> {
    T run(RoomStore store) throws IOException;
  }

  private final Vertx vertx;
  private final HttpApiBackend backend;
  private final Set<String> running = ConcurrentHashMap.newKeySet();

  ExportImportRoutes(Vertx vertx, HttpApiBackend backend) {
    this.vertx = vertx;
    this.backend = backend;
  }

  Future<?> export(RoutingContext request) {
    HttpServerResponse response =
        request.response().putHeader(HttpHeaders.CONTENT_TYPE, "application/jsonl");
    OutputStream out = BlockingBodies.of(response);
    return alone(
            "export",
            store -> {
              new RoomExporter(store, backend.nodeContext(), out).run();
              out.flush();
              return response;
            })
        .onSuccess(HttpServerResponse::end);
  }

  Future<?> importAll(RoutingContext request) {
    backend.requireUpgraded("an import");
    InputStream in = BlockingBodies.of(RequestBodies.begin(request), vertx.getOrCreateContext());
    return alone("import", store -> new RoomImporter(store, backend.nodeContext(), in).run());
  }

  private <T> Future<T> alone(String name, Transfer<T> transfer) {
    if (!running.add(name)) {
      return Future.failedFuture(RoomErrors.overloaded("This node is running another " + name));
    }
    WorkerExecutor thread =
        vertx.createSharedWorkerExecutor("nowbridge-" + name, 1, 365, TimeUnit.DAYS);
    return backend
        .store()
        .compose(store -> thread.executeBlocking(() -> logged(name, transfer, store), false))
        .andThen(
            done -> {
              running.remove(name);
              thread.close();
            });
  }

  /** The client may be gone, or past the point where an answer could tell it why. */
  private static <T> T logged(String name, Transfer<T> transfer, RoomStore store) {
    NowException error;
    try {
      return transfer.run(store);
    } catch (IOException e) {
      error = new NowException(ErrorCodes.UNAVAILABLE, "It broke off, because " + e.getMessage());
    } catch (NowException e) {
      error = e;
    }
    LOG.warn("An " + name + " of rooms failed. " + error.getMessage());
    throw error;
  }
}
