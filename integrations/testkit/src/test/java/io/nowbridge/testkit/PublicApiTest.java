package io.nowbridge.testkit;

import io.nowbridge.listing.ApiListing;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class PublicApiTest {
  @Test
  void theListingMatchesTheCode() throws Exception {
    ApiListing.check("integrations/testkit", Path.of("api.txt"), TestCluster.class);
  }
}
