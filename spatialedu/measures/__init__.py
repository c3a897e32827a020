"""Measures, and the systems of sets that determine them."""

from spatialedu.measures.systems import disagreeing_laws, dynkin_system, is_pi_system, sigma_algebra

__all__ = ["disagreeing_laws", "dynkin_system", "is_pi_system", "sigma_algebra"]
