"""Checks against a test standard's repeatability and reproducibility limits (Dvořák and Wald)."""

import math

from .inputs import positive, require


def verification_limit(reproducibility_limit: float, repeatability_limit: float = 0, n: int = 1) -> float:
    """How far the mean of n results under repeatability conditions may lie from the reference value."""
    positive(reproducibility_limit=reproducibility_limit, n=n)
    require(0 <= repeatability_limit <= reproducibility_limit, "r must lie between 0 and R")
    return math.sqrt(reproducibility_limit**2 - repeatability_limit**2 * (1 - 1 / n)) / math.sqrt(2)


def within(first: float, second: float, limit: float) -> bool:
    return abs(first - second) <= limit + 4 * math.ulp(max(abs(first), abs(second)))


def reproducible(first: float, second: float, reproducibility_limit: float) -> bool:
    """Whether the results of two laboratories agree: |x₁ − x₂| ≤ R."""
    positive(reproducibility_limit=reproducibility_limit)
    return within(first, second, reproducibility_limit)


def laboratories_agree(mean: float, reference: float, reproducibility_limit: float, laboratories: int) -> bool:
    """Whether the mean of several laboratories agrees with the reference: |mean − reference| ≤ R/√(2n)."""
    positive(reproducibility_limit=reproducibility_limit, laboratories=laboratories)
    return within(mean, reference, reproducibility_limit / math.sqrt(2 * laboratories))
