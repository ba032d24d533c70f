"""The readers behind `read_survey`: bytes to tables or arrays, those to picks."""
