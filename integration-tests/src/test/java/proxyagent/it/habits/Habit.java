package proxyagent.it.habits;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Marks a static method that {@link HabitsIT} runs in a child JVM. It sets up its own names and
 * servers, and returns what the program saw, with nothing in it that varies from run to run.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
@interface Habit {
  /** A part of the result without the agent, so that two runs cannot agree on a broken set-up. */
  String shows();

  /** What the proxy must log, as {@code METHOD target}. It may log nothing else. */
  String[] proxied() default {};

  /** For a habit that changes the JVM's state, or must be the first to use the network. */
  boolean freshJvm() default false;
}
