package io.nowbridge.cluster;

import io.nowbridge.NowServer;
import io.nowbridge.listing.ApiListing;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/** Lives in this module because only here are both libraries on the class path. */
class PublicApiTest {
  @Test
  void theListingMatchesTheCode() throws Exception {
    ApiListing.check("cluster", Path.of("../docs/java-api.txt"), NowServer.class, NowCluster.class);
  }
}
