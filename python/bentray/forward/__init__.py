"""From a medium to rays, times and operators."""
