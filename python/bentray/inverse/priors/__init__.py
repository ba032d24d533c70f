"""What is believed of an image before the picks are seen."""
