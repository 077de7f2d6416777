"""The doubts of a curve."""

from analysis.recruitment.curve import fit_doubts, limit_doubts

__all__ = ["fit_doubts", "limit_doubts"]
