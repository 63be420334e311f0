package com.example.poll;

import io.nowbridge.NowServer;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RestController;

/** Lets a program vote with a plain request. */
@RestController
public class Votes {
  private final NowServer server;

  Votes(NowServer server) {
    this.server = server;
  }

  @PostMapping("/votes")
  public void vote(@RequestBody String dish) {
    server.room("poll", "lunch").call("vote", Void.class, dish).await();
  }
}
