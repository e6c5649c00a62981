"""Where a sample counter returns to 0. Senders differ, so a wrap that is not set is learnt from the stream."""

# A counter of sampled values usually restarts each second, at a rate of IEC 61850-9-2LE or IEC 61869-9.
_STANDARD_RATES = (4000, 4800, 12_800, 14_400, 15_360, 96_000)
# A field's full range, or one less where the sender takes its largest number as the wrap.
_FIELD_RANGES = tuple(2**bits - less for bits in (8, 15, 16, 24, 31, 32) for less in (0, 1))
_TWO_BYTES = 2**16
_SHORTEST_PERIOD = 64
# A second's count at 1 MHz overflows two bytes this often.
_MOST_OVERFLOWS = 16
# A counter that stops no more than this short of its expected wrap has lost samples.
_LIKELY_LOSS_S = 0.01


class Wrap:
    """A counter counts `period` samples and returns to 0. Its field, of `field_range` numbers, may overflow before.

    So a second's count at 96 kHz in two bytes runs to 65 535, then to 30 463, and starts again.
    """

    def __init__(
        self, rate_hz: float, field_range: int, given: int | None = None, sampled_values: bool = False
    ) -> None:
        self._rate_hz, self._field_range, self._sampled_values = rate_hz, field_range, sampled_values
        second = max(round(rate_hz), _SHORTEST_PERIOD)
        self._learns, self._usual = not given, (second, *_STANDARD_RATES, *_FIELD_RANGES)
        # Each is taken in turn, until the counter passes it.
        self._assumed = [second, _TWO_BYTES, 2**24] * (sampled_values and not given) + [given or field_range]
        self._odd_period = 0
        self.forget()

    def forget(self) -> None:
        """Start afresh, since a sender that has restarted may count in another way."""
        self.period, self._highest, self._overflows = self._assumed[0], 0, 0

    def _overflow(self, period: int, counter: int) -> int:
        """Return where the field overflows within a period, or else that period."""
        two_bytes = self._sampled_values and max(self._highest, counter) < _TWO_BYTES
        field = _TWO_BYTES if two_bytes else self._field_range
        return field if field < period <= _MOST_OVERFLOWS * field else period

    def _period_with(self, counter: int) -> int:
        if counter <= self.period:
            return self.period
        return next((period for period in self._assumed if period > counter), self.period)

    def _step(self, period: int, last: int, first: int, near: int) -> int:
        field, half = self._overflow(period, first), period // 2
        misses = (
            (new - old - near + half) % period - half
            for old in range(last % field, period, field)
            for new in range(first % field, period, field)
        )
        return near + min(misses, key=abs)

    def step(self, last: int, first: int, near: int = 1) -> int:
        """Return how many samples one counter lies after another. Of all that it can be, the closest to `near`."""
        return self._step(self._period_with(first), last, first, near)

    def wrapped(self, counter: int) -> int:
        """Return what the sender counts, for a counter that was carried on past the wrap."""
        return counter % self._overflow(self.period, 0)

    def follow(self, last: int | None, first: int, newest: int) -> None:
        """Note the counters from `first` to `newest`. `last` came before them, or is None after a gap."""
        field = self._overflow(self.period, newest)
        if last is None or first <= last:
            overflowed = last is not None and last + 1 - first == field < self.period
            self._overflows = self._overflows + 1 if overflowed else 0
        self._highest = max(self._highest, newest)
        self.period = self._period_with(newest)
        if self._learns and newest + self._overflows * field > self.period > field:
            self.period, self._overflows = field, 0

    def learn(self, last: int, first: int, smooth: bool, confirmed: bool) -> bool:
        """Tell whether a counter that went back to its beginning with no pause has wrapped, and remember where.

        A restart looks the same, and joining two runs could trip a relay. So the wrap must be a usual one of
        sampled values, or the values must run on without a jump (`smooth`). `confirmed` says that a second
        packet has followed.
        """
        if not self._learns or not (smooth or self._sampled_values):
            return False
        for period in self._usual:
            if self._highest < period and self._step(period, last, first, 1) == 1:
                self.period = period
                return True
        period = last + 1 - first
        if not (smooth and confirmed) or period < max(self._highest, _SHORTEST_PERIOD):
            return False
        if 0 < self.step(last, first) <= _LIKELY_LOSS_S * self._rate_hz:
            return False
        # Other senders seldom wrap early, so they must do it twice.
        believed, self._odd_period = self._sampled_values or period == self._odd_period, period
        if believed:
            self.period = period
        return believed
