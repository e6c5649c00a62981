"""Numbers as a settings sheet shows them."""


def number(value: float | str | None) -> str:
    """Return a value to four digits, without an exponent where a settings sheet would have none."""
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"
