package io.nowbridge.bench.load;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.http.websocketx.TextWebSocketFrame;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class NowBridgeClientTest {
  private final NowBridgeClient client = new NowBridgeClient();
  private final EmbeddedChannel channel = new EmbeddedChannel(client);

  @Test
  void findsEachPayloadWhereverFramesAreCut() {
    List<Integer> heard = new ArrayList<>();
    client.onPayload(heard::add);
    String stream = delivery(7) + delivery(8);
    for (int cut = 0; cut <= stream.length(); cut++) {
      heard.clear();
      client.onFrame(stream.substring(0, cut));
      client.onFrame(stream.substring(cut));
      assertThat(heard).containsExactly(7, 8);
    }
  }

  @Test
  void acknowledgesCountedMessagesOnAPingAndAfterAckBytes() {
    client.onFrame("[\"welcome\",{\"ackBytes\":200}]\n[\"ready\"]\n[\"ack\",0]\n[\"ping\",{}]\n");
    assertThat(channel.<TextWebSocketFrame>readOutbound().text()).isEqualTo("[\"ack\",2]\n");
    client.onFrame(delivery(2));
    assertThat(channel.outboundMessages()).isEmpty();
    client.onFrame(delivery(3));
    assertThat(channel.<TextWebSocketFrame>readOutbound().text()).isEqualTo("[\"ack\",4]\n");
  }

  @Test
  void anErrorBreaksTheMeasurement() {
    client.onFrame("[\"err\",1,{\"$error\":{\"code\":\"rate_limited\"}}]\n");
    assertThat(client.broken()).isCompletedExceptionally();
  }

  private static String delivery(int number) {
    return "[\"call\",\"a\",1,null,[\"receive\"],[" + Payload.json(number) + "]]\n";
  }
}
