package com.example.poll;

import io.nowbridge.Remote;
import java.util.List;
import org.springframework.stereotype.Service;

@Service
public class Menu {
  @Remote
  public List<String> dishes() {
    return List.of("Pizza", "Soup");
  }
}
