"""Solvers for the Newton system [-H A'; A delta*I] [dx; dy] = [r1; r2], where H = Q + inv(Theta) + rho*I."""

from .base import Accuracy, Newton, NewtonRules, Products, System
from .choice import make_newton, reuse_newton
from .direct import DirectNewton

__all__ = ["Accuracy", "DirectNewton", "Newton", "NewtonRules", "Products", "System", "make_newton", "reuse_newton"]
