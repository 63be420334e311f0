package io.nowbridge.deploy.chat;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.TypeScriptDeclarations;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class ChatDeclarationsTest {
  private static final Path FILE = Path.of("src/main/typescript/chat.generated.d.ts");

  @Test
  void thePageIsCheckedAgainstTodaysJavaTypes() throws IOException {
    String generated =
        new TypeScriptDeclarations()
            .server("ChatServer", Chat.class, ChannelNameResolver.class, Presence.class)
            .page("ChatPage", Chat.Page.class, Presence.Page.class)
            .room("Channel", Channel.class, Conversation.Page.class)
            .room("Direct", Direct.class, Conversation.Page.class)
            .room("Inbox", Inbox.class)
            .generate();
    if (System.getenv("UPDATE_API") != null) {
      Files.writeString(FILE, generated);
    }

    assertThat(Files.readString(FILE))
        .as("%s, which this test rewrites if UPDATE_API=1", FILE)
        .isEqualToNormalizingNewlines(generated);
  }
}
