package com.example.poll;

import io.nowbridge.NowServer;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RestController;

@RestController
public class News {
  private final NowServer server;

  News(NowServer server) {
    this.server = server;
  }

  @PostMapping("/news")
  public void announce(@RequestBody String text) {
    server.everyone().now().send("showNews", text);
  }
}
