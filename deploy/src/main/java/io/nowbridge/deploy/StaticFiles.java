package io.nowbridge.deploy;

import io.nowbridge.deploy.cards.CardsVerticle;
import io.vertx.core.Handler;
import io.vertx.ext.web.RoutingContext;
import io.vertx.ext.web.handler.FileSystemAccess;
import io.vertx.ext.web.handler.StaticHandler;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Serves the app's files, except the hidden ones. */
final class StaticFiles implements Handler<RoutingContext> {
  /** A dot after a slash or backslash, however either is written. */
  private static final Pattern HIDDEN = Pattern.compile("(?i)([/\\\\]|%2f|%5c)(\\.|%2e)");

  private final StaticHandler files;

  StaticFiles(Settings settings) {
    files =
        settings.pages == null
            ? StaticHandler.create(resourceFolder(settings.verticle))
            : StaticHandler.create(
                FileSystemAccess.ROOT, Path.of(settings.pages).toAbsolutePath().toString());
    // Vert.x's own check also reads the folder's path, and so hides all of ./site or .out/site.
    files.setIncludeHidden(true);
    // An edited or redeployed page shows at the next reload.
    files.setCachingEnabled(false).setFilesReadOnly(false);
  }

  @Override
  public void handle(RoutingContext request) {
    if (HIDDEN.matcher(request.normalizedPath()).find()) {
      request.next();
    } else {
      files.handle(request);
    }
  }

  private static String resourceFolder(@Nullable String verticle) {
    if (verticle == null) {
      return "chat";
    }
    return verticle.equals(CardsVerticle.class.getName()) ? "cards" : "webroot";
  }
}
