"""What forms in several variables need of this plugin."""

from chenint_kronecker._moving_theta import Coefficients, Strip, Theta

__all__ = ["Coefficients", "Strip", "Theta"]
