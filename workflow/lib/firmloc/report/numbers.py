"""Numbers as a reader sees them."""

import math


def shown(value: object, style: str = "") -> str:
    """`style` is a format, or "p" for a p-value, which never rounds to zero. Missing is blank."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if not isinstance(value, int | float) or isinstance(value, bool):
        return str(value)
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if style == "p":
        return f"{value:.3f}" if value >= 0.00095 else f"{value:.1e}"
    if style == "size":
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return format(value, style)
