"""What is sought: an image, as nodes, ground or defects; and small blocks beside it."""
