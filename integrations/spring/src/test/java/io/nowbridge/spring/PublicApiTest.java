package io.nowbridge.spring;

import io.nowbridge.listing.ApiListing;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class PublicApiTest {
  @Test
  void theListingMatchesTheCode() throws Exception {
    ApiListing.check("integrations/spring", Path.of("api.txt"), RoomType.class);
  }
}
