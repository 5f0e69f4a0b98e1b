"""Several methods on the paper's two kinds of data: a protein's residues, and cities."""

from .cities import CityFits, fit_cities
from .residues import ResidueFits, fit_residues

__all__ = ["CityFits", "ResidueFits", "fit_cities", "fit_residues"]
