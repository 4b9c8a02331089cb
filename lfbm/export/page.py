"""The kinds and widths of image on offer. They stand apart, as matplotlib is slow to import."""

KINDS = {"svg": "image/svg+xml", "png": "image/png", "pdf": "application/pdf"}
# In millimetres. A journal's page is about 170 wide, and one of its two columns about 85.
LEAST_WIDTH, USUAL_WIDTH, MOST_WIDTH = 60, 170, 500
