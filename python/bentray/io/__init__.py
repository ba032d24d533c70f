"""Other people's formats: picks in, results out."""
