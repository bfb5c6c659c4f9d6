"""PNG files, in half the time of Pillow, which tries every filter on every row.

Our figures are flat colours, and come out no larger with no filter at all.
"""

import struct
import zlib

import numpy as np
from PIL import Image

_METRES_PER_INCH = 0.0254


def png_bytes(image: Image.Image, dpi: int) -> bytes:
    """`image` must be in the mode RGB."""
    rows = np.zeros((image.height, 1 + 3 * image.width), np.uint8)  # each opens with its filter
    rows[:, 1:] = np.asarray(image).reshape(image.height, -1)
    per_metre = round(dpi / _METRES_PER_INCH)
    chunks = (
        b"IHDR" + struct.pack(">IIBB3x", *image.size, 8, 2),  # 8 bits for each of three colours
        b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 1),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
