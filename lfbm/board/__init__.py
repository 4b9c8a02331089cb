"""The board that plays a fit in a browser: in the app, in a published file and in a notebook."""

from pathlib import Path

BOARD = Path(__file__).with_name("board.js")  # the view, which takes `payload.message`
