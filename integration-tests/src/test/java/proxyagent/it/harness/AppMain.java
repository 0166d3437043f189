package proxyagent.it.harness;

import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.FileDescriptor;
import java.io.FileReader;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Base64;

/**
 * The child's end of {@link App}. Tasks come on stdin and outcomes go to files, which leaves the
 * network, stdout and stderr to the code under test.
 */
public final class AppMain {
  private AppMain() {}

  public static void main(String[] args) throws IOException {
    // System.in asks how much is available, which Wine cannot say of a Unix pipe.
    BufferedReader in = new BufferedReader(new FileReader(FileDescriptor.in));
    for (String line = in.readLine(); line != null; line = in.readLine()) {
      String[] call = line.split(" ");
      Thread thread = new Thread(() -> answer(call[1], Path.of(args[0], call[0])), call[0]);
      thread.setDaemon(true);
      thread.start();
    }
  }

  private static void answer(String task, Path reply) {
    try {
      Path draft = reply.resolveSibling(reply.getFileName() + ".draft");
      Files.move(Files.write(draft, outcome(task)), reply, StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static byte[] outcome(String task) throws IOException {
    byte[] bytes = Base64.getDecoder().decode(task);
    try (ObjectInputStream in = new PortableInput(new ByteArrayInputStream(bytes))) {
      return serialize(true, ((App.Task<?>) in.readObject()).call());
    } catch (Throwable thrown) {
      try {
        return serialize(false, thrown);
      } catch (IOException notSerializable) {
        return serialize(false, standIn(thrown));
      }
    }
  }

  private static byte[] serialize(boolean returned, Object value) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new PortableOutput(bytes)) {
      out.writeBoolean(returned);
      out.writeObject(value);
    }
    return bytes.toByteArray();
  }

  private static Throwable standIn(Throwable original) {
    Throwable cause = original.getCause() == null ? null : standIn(original.getCause());
    Throwable copy =
        original instanceof IOException
            ? new IOException(original.toString(), cause)
            : new IllegalStateException(original.toString(), cause);
    copy.setStackTrace(original.getStackTrace());
    return copy;
  }

  /** Replaces exceptions whose classes the parent cannot load, such as the agent's own. */
  private static final class PortableOutput extends ObjectOutputStream {
    PortableOutput(OutputStream out) throws IOException {
      super(out);
      enableReplaceObject(true);
    }

    @Override
    protected Object replaceObject(Object value) {
      if (value instanceof Throwable thrown) {
        try {
          ClassLoader.getSystemClassLoader().loadClass(thrown.getClass().getName());
        } catch (ClassNotFoundException e) {
          return standIn(thrown);
        }
      }
      return value;
    }
  }
}
