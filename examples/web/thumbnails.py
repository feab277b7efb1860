"""Read a picture: upright, in ordinary colours, and no larger than is needed."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

from PIL import ExifTags, Image, ImageCms, ImageOps, UnidentifiedImageError

SIDE = 1400  # pixels: the largest card, on a screen of double density
MOST_PIXELS = 120_000_000  # room for any camera's photo, which takes up to 0.5 GB to decode
FORMATS = ("AVIF", "BMP", "GIF", "JPEG", "PNG", "WEBP")  # Pillow's others are not even tried
TOO_LARGE = f"it has more than {MOST_PIXELS // 10**6} million pixels"

warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # MOST_PIXELS is the limit


class BadPicture(Exception):
    """It is broken or too large. The message says which."""


@contextmanager
def opened(file: Path) -> Iterator[Image.Image]:
    """Only the header is read, until the block asks for pixels."""
    try:
        with Image.open(file, formats=FORMATS) as image:
            if image.width * image.height > MOST_PIXELS:
                raise BadPicture(TOO_LARGE)
            yield image
    except Image.DecompressionBombError:
        raise BadPicture(TOO_LARGE) from None
    except UnidentifiedImageError:
        raise BadPicture("it is not a picture") from None
    except (OSError, EOFError, RuntimeError, SyntaxError, ValueError) as error:  # by decoder
        raise BadPicture(f"it is broken ({error})") from None


def upright(image: Image.Image, side: int) -> Image.Image:
    """As sRGB with transparency, turned as its camera says, and fitted into a square."""
    profile = image.info.get("icc_profile")
    image.draft(None, (side, side))  # a JPEG is then decoded at a fraction of its size
    ImageOps.exif_transpose(image, in_place=True)
    if image.mode.startswith("I"):  # 16 bits of grey, which converting would clip to white
        image = image.convert("I").point(lambda level: level / 257).convert("L")
    if image.has_transparency_data or image.mode in ("1", "P"):  # a palette resizes badly
        image = image.convert("RGBA")
    image.thumbnail((side, side))
    if profile:
        with suppress(ImageCms.PyCMSError):  # browsers too pass over a broken profile
            mode, srgb = "RGBA" if image.mode == "RGBA" else "RGB", ImageCms.createProfile("sRGB")
            image = ImageCms.profileToProfile(image, io.BytesIO(profile), srgb, outputMode=mode)
    return image.convert("RGBA")


def stamp(file: Path) -> str:
    """It changes when the file does."""
    status = file.stat()
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ino}"


def thumbnail(file: Path) -> bytes | None:
    """As WebP. None if the file is small and upright as it is, so that it keeps any animation."""
    return _thumbnail(file, stamp(file))


@lru_cache(maxsize=128)  # the best pictures are shown again and again
def _thumbnail(file: Path, version: str) -> bytes | None:
    with opened(file) as image:
        if max(image.size) <= SIDE and image.getexif().get(ExifTags.Base.Orientation, 1) == 1:
            return None
        encoded = io.BytesIO()
        upright(image, SIDE).save(encoded, "WEBP", quality=85, method=0)  # the quickest method
        return encoded.getvalue()
