package proxyagent.it.harness;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Random;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;

/** A body of any size that takes no memory, and is the same in every JVM. */
public final class Payload extends InputStream {
  /** A prime length, so that a lost or repeated buffer changes the checksum. */
  private static final byte[] BLOCK = new byte[65_521];

  static {
    new Random(1).nextBytes(BLOCK);
  }

  private final long size;
  private long position;

  public Payload(long size) {
    this.size = size;
  }

  /** The checksum of a payload of this size. */
  public static long crc32(long size) throws IOException {
    return crc32(new Payload(size));
  }

  /** Reads a stream to its end. */
  public static long crc32(InputStream in) throws IOException {
    CheckedInputStream checked = new CheckedInputStream(in, new CRC32());
    checked.transferTo(OutputStream.nullOutputStream());
    return checked.getChecksum().getValue();
  }

  @Override
  public int read() {
    return position < size ? BLOCK[(int) (position++ % BLOCK.length)] & 0xff : -1;
  }

  @Override
  public int read(byte[] target, int offset, int length) {
    if (position == size) {
      return -1;
    }
    int start = (int) (position % BLOCK.length);
    int count = (int) Math.min(Math.min(length, BLOCK.length - start), size - position);
    System.arraycopy(BLOCK, start, target, offset, count);
    position += count;
    return count;
  }
}
