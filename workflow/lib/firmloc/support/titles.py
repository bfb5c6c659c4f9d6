"""How a sector is named to a reader."""


def sector_title(code: str, label: str) -> str:
    """The code, and the label if there is one."""
    return f"{code} {label}".strip()
