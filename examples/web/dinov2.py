"""The model that turns a picture into numbers. Only this file needs PyTorch."""

from collections.abc import Callable

import numpy as np
from PIL import Image

from elicit import InvalidInput

MODEL = "facebook/dinov2-small"
SIDE = 224  # pixels. The whole picture is squeezed into this square, so that no edge is cut off
MEAN, DEVIATION = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]], np.float32)  # its own
RECIPE = f"{MODEL} {SIDE} class+patches"  # names what is cached, so change it with the numbers

Embed = Callable[[list[Image.Image]], np.ndarray]
"""From squares of `SIDE` pixels in RGB to a row of numbers for each."""


def load() -> Embed:
    try:
        import torch
        from transformers import AutoModel
        from transformers.utils import logging
    except ImportError as error:
        raise InvalidInput(
            f'--looks needs PyTorch and Transformers ({error}); run: pip install ".[looks]"'
        ) from None
    logging.disable_progress_bar()  # it would be drawn over ours
    try:
        model = AutoModel.from_pretrained(MODEL, use_safetensors=True).eval()
    except OSError as error:
        raise InvalidInput(f"cannot fetch the model {MODEL}: {error}") from None

    def embed(squares: list[Image.Image]) -> np.ndarray:
        pixels = (np.stack(squares).astype(np.float32) / 255 - MEAN) / DEVIATION
        with torch.inference_mode():
            tokens = model(torch.from_numpy(pixels).permute(0, 3, 1, 2)).last_hidden_state
        # The class token says what is in the picture, and the mean patch how it looks all over.
        return torch.cat([tokens[:, 0], tokens[:, 1:].mean(dim=1)], dim=1).numpy()

    return embed
