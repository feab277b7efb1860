"""Send a table's own pictures, and no other file."""

import re
from contextlib import suppress
from pathlib import Path

from starlette.responses import FileResponse, Response
from thumbnails import BadPicture, thumbnail

IMAGE_SUFFIX = re.compile(r"\.(avif|bmp|gif|jpe?g|png|svg|webp)", re.IGNORECASE)
IMAGE_STARTS = {
    "image/avif": rb"....ftypavi[fs]",
    "image/bmp": rb"BM....\0\0\0\0",
    "image/gif": rb"GIF8[79]a",
    "image/jpeg": rb"\xff\xd8\xff",
    "image/png": rb"\x89PNG",
    "image/svg+xml": rb"(\xef\xbb\xbf)?(\s|<[?!][^<]*>|\]>)*+<svg[\s>]",
    "image/webp": rb"RIFF....WEBP",
}
IMAGE_HEADERS = {
    "Cache-Control": "no-cache",  # another table has other pictures at the same addresses
    "Content-Security-Policy": "sandbox; default-src 'none'; style-src 'unsafe-inline'",  # for SVG
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def image_response(pictures: Path, cell: str) -> Response:
    """The file that `cell` names, if it truly lies under `pictures` and truly is an image."""
    file = (pictures / cell.strip().replace("\\", "/")).resolve()  # follows links, and ".."
    inside = file.is_relative_to(pictures.resolve())
    if not (inside and IMAGE_SUFFIX.fullmatch(file.suffix) and (media_type := type_of(file))):
        return Response(status_code=404)
    with suppress(BadPicture):  # the browser may still make something of it, as of any SVG
        if smaller := thumbnail(file):
            return Response(smaller, media_type="image/webp", headers=IMAGE_HEADERS)
    return FileResponse(file, media_type=media_type, headers=IMAGE_HEADERS)


def type_of(file: Path) -> str | None:
    """By its first bytes. None if they are no image's."""
    if not file.is_file():
        return None
    with file.open("rb") as opened:
        start = opened.read(1024)
    return next((kind for kind, form in IMAGE_STARTS.items() if re.match(form, start, re.S)), None)
