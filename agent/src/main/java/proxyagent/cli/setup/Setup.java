package proxyagent.cli.setup;

import java.io.IOException;
import proxyagent.cli.common.Failure;

/** Plans the changes for one kind of system. Planning changes nothing. */
interface Setup {
  Changes install(byte[] jar) throws Failure, IOException;

  Changes undo() throws Failure, IOException;
}
