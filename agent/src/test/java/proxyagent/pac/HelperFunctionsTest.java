package proxyagent.pac;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.net.NetworkInterface;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HelperFunctionsTest {
  private final Scripts scripts = new Scripts();

  private String valueOf(String expression) throws PacFailure {
    return scripts.run("return String(" + expression + ");", Limits.STANDARD);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          isPlainHostName('www')                               | true
          isPlainHostName('www.a.test')                        | false
          isPlainHostName('2001:db8::1')                       | false
          isPlainHostName(null)                                | false
          dnsDomainIs('www.a.test', '.a.test')                 | true
          dnsDomainIs('www.a.test', '.A.test')                 | false
          dnsDomainIs(host, ['.b.test'][1])                    | false
          dnsDomainIs(host)                                    | false
          dnsDomainIs('a.test', '.a.test')                     | false
          localHostOrDomainIs('www', 'www.a.test')             | true
          localHostOrDomainIs('www.a.test', 'www.a.test')      | true
          localHostOrDomainIs('www.b.test', 'www.a.test')      | false
          localHostOrDomainIs('ww', 'www.a.test')              | false
          dnsDomainLevels('www.a.test') === 2                  | true
          shExpMatch(url, 'https://*.test/*')                  | true
          shExpMatch('abcbd', 'a*b?')                          | true
          shExpMatch('aXtest', 'a.test')                       | false
          shExpMatch('a.test.evil', '*.test')                  | false
          shExpMatch('a'.repeat(500), '*a'.repeat(40) + 'b')   | false
          dnsResolve('both.test') === '192.0.2.1'              | true
          dnsResolve('in.test').split('.')[0]                  | 10
          dnsResolve('six.test')                               | null
          `shExpMatch('a.test', '(*.a.test|a.test)')`          | true
          `shExpMatch('b.a.test', '(*.a.test|a.test)')`        | true
          `shExpMatch('aXtest', '(*.a.test|a.test)')`          | false
          `shExpMatch('a.test.b', 'a.test|c')`                 | true
          shExpMatch('known.test', 'k[a-z]own.tes?')           | true
          shExpMatch('k1own.test', 'k[a-z]own.test')           | false
          shExpMatch('10.1', '10.[0-9]+')                      | true
          isValidIpAddress('10.0.0.255')                       | true
          isValidIpAddress('010.0.0.1')                        | true
          isValidIpAddress('10.0.0.256')                       | false
          isValidIpAddress('10.0.0')                           | false
          isValidIpAddress('::1')                              | false
          isInNet('10.1.2.3', '010.001.0.0', '255.255.000.0')  | true
          dnsResolveEx('both.test')                            | 2001:db8:0:0:0:0:0:1;192.0.2.1
          dnsResolveEx('out.test') === ''                      | true
          isResolvable('in.test')                              | true
          isResolvable('out.test')                             | false
          isResolvableEx('six.test')                           | true
          isInNet('in.test', '10.0.0.0', '255.0.0.0')          | true
          isInNet('200.1.2.3', '200.1.0.9', '255.255.0.0')     | true
          isInNet('11.1.2.3', '10.0.0.0', '255.0.0.0')         | false
          isInNet('out.test', '0.0.0.0', '0.0.0.0')            | false
          isInNet('10.1.2.3', '10.0.0.0', 'eight')             | false
          isInNet('10.1.2.3', '10.0.0.0 ', '255.0.0.0')        | false
          isInNet('2001:db8::1', '0.0.0.0', '0.0.0.0')         | false
          isInNetEx('2001:db8::1', '2001:db8::/32')            | true
          isInNetEx('2001:db9::1', '2001:db8::/32')            | false
          isInNetEx('::1;10.1.2.3', '10.1.2.2/31')             | true
          isInNetEx('six.test', '2001:db8::/64')               | true
          isInNetEx('10.1.2.3', '10.1.2.3/33')                 | false
          convert_addr('10.0.1.2')                             | 167772418
          convert_addr('10.1')                                 | 167837696
          sortIpAddressList('200.0.0.1;9.0.0.1;2001:db8::1')   | 2001:db8::1;9.0.0.1;200.0.0.1
          sortIpAddressList('a')                               | false
          getClientVersion()                                   | 1.0
          alert('hello')                                       | undefined
          /^a\\.t/.test(host)                                  | true
          weekdayRange('FRI')                                  | true
          weekdayRange('FRI', 'GMT')                           | false
          weekdayRange('MON', 'THU')                           | false
          weekdayRange('THU', 'MON')                           | true
          weekdayRange('SAT', 'MON')                           | false
          weekdayRange('FRIDAY')                               | false
          dateRange(2)                                         | true
          dateRange(1, 'GMT')                                  | true
          dateRange(3, 15)                                     | false
          dateRange(2, 'JAN')                                  | true
          dateRange(2, 'FEB')                                  | false
          dateRange('NOV', 'FEB')                              | true
          dateRange(24, 'DEC', 1, 'JAN')                       | false
          dateRange(24, 'DEC', 2, 'JAN')                       | true
          dateRange('OCT', 2025, 'JAN', 2026)                  | true
          dateRange(3, 'JAN', 2026, 1, 'JAN', 2027)            | false
          dateRange(2026)                                      | true
          dateRange(2030, 2027)                                | false
          dateRange()                                          | false
          timeRange(1)                                         | true
          timeRange(23, 'GMT')                                 | true
          timeRange(9, 17)                                     | false
          timeRange(22, 1)                                     | true
          timeRange(1, 31, 2, 0)                               | false
          timeRange(1, 30, 0, 1, 30, 15)                       | true
          timeRange(1, 30, 0, 1, 30, 14)                       | false
          """)
  void gives(String expression, String expected) throws Exception {
    assertThat(valueOf(expression)).isEqualTo(expected);
  }

  @Test
  void looksEachNameUpOnceAndNeverAMissingOne() throws Exception {
    assertThat(valueOf("isResolvable(host) || isInNet(dnsResolve(host), '0.0.0.0', '0.0.0.0')"))
        .isEqualTo("false");
    assertThat(scripts.lookups).containsExactly("a.test");
  }

  @ParameterizedTest
  @CsvSource({
    "new Date, true",
    "new Date (), true",
    "Date.now(), true",
    "1 /* Date: May */, false"
  })
  void anAnswerThatReadsTheClockIsKnownAsSuch(String expression, boolean timed) throws Exception {
    String source = Scripts.function("return String(" + expression + ")");
    CompiledScript program = new CompiledScript(source, 0, scripts.environment, Limits.STANDARD);
    assertThat(program.findProxy("https://a.test/", "a.test", () -> {}).timed).isEqualTo(timed);
  }

  @Test
  void ownAddressesAreThoseOfThisMachine() throws Exception {
    for (String address : valueOf("myIpAddress() + ';' + myIpAddressEx()").split(";")) {
      assertThat(NetworkInterface.getByInetAddress(InetAddress.getByName(address))).isNotNull();
    }
  }
}
