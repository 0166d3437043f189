package proxyagent.pac;

import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import proxyagent.jvm.Immutable;

/**
 * weekdayRange, dateRange and timeRange. Both ends count, a range may wrap round (FRI to MON), a
 * last argument "GMT" means UTC, and malformed arguments match nothing.
 */
final class TimeRanges {
  private static final List<String> DAYS =
      Immutable.list("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN");
  private static final List<String> MONTHS =
      Immutable.list(
          "JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC");

  /** A date is the number yyyymmdd, without the parts that the script leaves out. */
  private static final int YEAR = 10_000;

  private static final int MONTH = 100;

  private final ZonedDateTime now;
  private final List<String> arguments = new ArrayList<>();

  TimeRanges(ZonedDateTime localNow, List<String> given) {
    given.forEach(argument -> arguments.add(argument.trim().toUpperCase(Locale.ROOT)));
    boolean gmt = !arguments.isEmpty() && arguments.get(arguments.size() - 1).equals("GMT");
    if (gmt) {
      arguments.remove(arguments.size() - 1);
    }
    now = gmt ? localNow.withZoneSameInstant(ZoneOffset.UTC) : localNow;
  }

  boolean weekdays() {
    if (arguments.isEmpty() || arguments.size() > 2 || !DAYS.containsAll(arguments)) {
      return false;
    }
    return within(
        DAYS.indexOf(arguments.get(0)),
        now.getDayOfWeek().getValue() - 1,
        DAYS.indexOf(arguments.get(arguments.size() - 1)));
  }

  boolean times() {
    int count = arguments.size();
    if (!Immutable.list(1, 2, 4, 6).contains(count)
        || arguments.stream().anyMatch(a -> number(a) < 0)) {
      return false;
    }
    int fields = (count + 1) / 2;
    int[] clock = {now.getHour(), now.getMinute(), now.getSecond()};
    int from = 0;
    int current = 0;
    int to = 0;
    for (int i = 0; i < fields; i++) {
      from = from * 60 + number(arguments.get(i));
      current = current * 60 + clock[i];
      to = to * 60 + number(arguments.get(count - fields + i));
    }
    return within(from, current, to);
  }

  boolean dates() {
    List<Integer> units = arguments.stream().map(TimeRanges::unit).collect(Collectors.toList());
    int count = units.size();
    // With no unit given twice, as in (24, "DEC"), this is one date and not a range.
    int fields = (int) units.stream().distinct().count();
    if (count == 0
        || units.contains(0)
        || (count != fields && count != 2 * fields)
        || !units.subList(0, fields).equals(units.subList(count - fields, count))) {
      return false;
    }
    int from = 0;
    int current = 0;
    int to = 0;
    for (int i = 0; i < fields; i++) {
      int unit = units.get(i);
      from += unit * value(arguments.get(i));
      to += unit * value(arguments.get(count - fields + i));
      current +=
          unit
              * (unit == YEAR
                  ? now.getYear()
                  : unit == MONTH ? now.getMonthValue() : now.getDayOfMonth());
    }
    return (from <= to || !units.contains(YEAR)) && within(from, current, to);
  }

  private static int unit(String argument) {
    int number = number(argument);
    return MONTHS.contains(argument) ? MONTH : number > 31 ? YEAR : number > 0 ? 1 : 0;
  }

  private static int value(String argument) {
    return MONTHS.contains(argument) ? MONTHS.indexOf(argument) + 1 : number(argument);
  }

  private static int number(String argument) {
    return argument.matches("[0-9]{1,4}") ? Integer.parseInt(argument) : -1;
  }

  private static boolean within(int from, int value, int to) {
    return from <= to ? from <= value && value <= to : from <= value || value <= to;
  }
}
