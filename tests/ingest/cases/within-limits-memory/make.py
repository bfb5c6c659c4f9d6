"""Writes t.csv: 49,000 areas and 4,000 sectors, which is within every stated limit."""

from pathlib import Path

rows = (f"Z{7 * i + 1}x,{100000 + i % 4000},{1 + i * 37 % 23}\n" for i in range(49000))
Path("t.csv").write_text("area,sector,plants\n" + "".join(rows))
