"""The method of Schröder and Schuster. The paper's two algorithms are in `algorithms`."""
