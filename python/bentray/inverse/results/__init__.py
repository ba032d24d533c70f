"""What a reconstruction hands back: the `Result`, its file, and its warnings."""
