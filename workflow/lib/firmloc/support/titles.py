"""How a sector, or a number of things, is named to a reader."""


def sector_title(code: str, label: str) -> str:
    """The code, and the label if there is one."""
    return f"{code} {label}".strip()


def counted(number: int, noun: str) -> str:
    """Such as "1 sector" or "1,200 sectors"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
