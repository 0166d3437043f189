package proxyagent.it.tools;

import jakarta.servlet.http.HttpServletRequest;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.client.RestClient;

/** A web service that fetches a URL for its caller, and tells who called. */
@EnableAutoConfiguration
@RestController
public class BootApp {
  public static void main(String[] args) {
    SpringApplication.run(BootApp.class, args);
    System.out.println("started");
  }

  @GetMapping("/fetch")
  String fetch(@RequestParam("url") String url, HttpServletRequest caller) {
    String body = RestClient.create().get().uri(url).retrieve().body(String.class);
    return body + " for " + caller.getRemoteAddr();
  }
}
