"""From picks to a medium."""
