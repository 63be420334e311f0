package io.nowbridge.deploy.cards;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.TypeScriptDeclarations;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class CardsDeclarationsTest {
  @Test
  void thePagesTypesAreThoseOfTheRooms() throws IOException {
    Path file = Path.of("src/main/typescript-cards/cards.generated.d.ts");
    TypeScriptDeclarations types = new TypeScriptDeclarations();
    types.room("Table", Table.class, Table.Page.class).state("Table", Table.State.class);
    types.room("Wallet", Wallet.class).state("Wallet", Wallet.State.class);
    if (System.getenv("UPDATE_API") != null) {
      Files.writeString(file, types.generate());
    }

    assertThat(file)
        .as("UPDATE_API=1 rewrites it")
        .content()
        .isEqualToNormalizingNewlines(types.generate())
        .doesNotContain("credit", "deposit", "buyIn");
  }
}
