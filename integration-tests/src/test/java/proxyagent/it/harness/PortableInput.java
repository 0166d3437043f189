package proxyagent.it.harness;

import java.io.IOException;
import java.io.InputStream;
import java.io.NotSerializableException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.ObjectStreamClass;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;

/** Reads what another JVM wrote, though one of the two has {@link OlderBytecode}. */
final class PortableInput extends ObjectInputStream {
  PortableInput(InputStream in) throws IOException {
    super(in);
  }

  /** Rewriting keeps a class's fields, but changes its serial version. */
  @Override
  protected ObjectStreamClass readClassDescriptor() throws IOException, ClassNotFoundException {
    ObjectStreamClass written = super.readClassDescriptor();
    if (written.getName().equals("java.util.CollSer")) {
      return ObjectStreamClass.lookup(ImmutableCollection.class);
    }
    return written.getName().matches("(\\[+L)?proxyagent\\.it\\..*")
        ? ObjectStreamClass.lookupAny(resolveClass(written))
        : written;
  }

  /** The serial form of {@code List.of} and its kin, which Java 8 lacks. */
  private static final class ImmutableCollection implements Serializable {
    private static final long serialVersionUID = 1;
    private static final int SET = 2;
    private static final int MAP = 3;

    private int tag;
    private transient List<Object> items;

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
      items = new ArrayList<>();
      for (int left = in.readInt(); left > 0; left--) {
        items.add(in.readObject());
      }
    }

    /** Only its presence counts: it tells the stream that data follows the fields. */
    private void writeObject(ObjectOutputStream out) throws IOException {
      throw new NotSerializableException();
    }

    private Object readResolve() {
      if (tag != MAP) {
        return tag == SET ? new LinkedHashSet<>(items) : items;
      }
      Map<Object, Object> map = new LinkedHashMap<>();
      for (int i = 0; i < items.size(); i += 2) {
        map.put(items.get(i), items.get(i + 1));
      }
      return map;
    }
  }
}
