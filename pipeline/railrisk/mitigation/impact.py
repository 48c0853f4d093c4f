"""How far the loss of a whole tank car reaches: explosion, pool and pool fire.

The explosion and the fire follow EPA's Risk Management Program Guidance for Offsite Consequence
Analysis (550-B-99-009), whose worst cases these defaults are.
"""

import math
from dataclasses import dataclass

from railrisk.mitigation.inputs import TINY, Inputs, setting

_PAPER, _EPA = "Glickman and Erkut", "EPA"
_CU_M_PER_GAL = 0.003785411784
_TNT_KJ_PER_KG = 4680
_ONE_PSI_M_PER_CUBE_ROOT_KG = 17
_BURNING_KG_PER_SQ_M_S = 0.001  # times heat of combustion over the heat needed to boil the liquid


@dataclass(frozen=True, kw_only=True)
class Impact(Inputs):
    """The conditions of a release, and the levels of harm that bound it."""

    explosion_yield: float = setting(0.1, "share of the cloud that explodes", _PAPER, TINY, 1)
    pool_depth_m: float = setting(0.01, "depth to which a pool spreads", _PAPER, 1e-4, 10)
    ambient_k: float = setting(298.15, "air temperature", _PAPER, 200, 350)
    heat_flux_kw_per_sq_m: float = setting(5, "heat that bounds a pool fire", _PAPER, 0.1, 1000)
    radiated: float = setting(0.4, "share of a fire's heat that radiates", _EPA, TINY, 1)

    def explosion_radius_m(self, mass_kg: float, combustion_kj_per_kg: float) -> float:
        """Return the distance to an overpressure of 1 psi, by TNT equivalence."""
        tnt_kg = self.explosion_yield * mass_kg * combustion_kj_per_kg / _TNT_KJ_PER_KG
        return _ONE_PSI_M_PER_CUBE_ROOT_KG * math.cbrt(tnt_kg)

    def pool_radius_m(self, gallons: float) -> float:
        """Return the radius of a pool on flat ground with no dike."""
        return math.sqrt(gallons * _CU_M_PER_GAL / self.pool_depth_m / math.pi)

    def pool_fire_radius_m(
        self,
        gallons: float,
        combustion_kj_per_kg: float,
        vaporisation_kj_per_kg: float,
        heat_capacity_kj_per_kg_k: float,
        boiling_k: float,
    ) -> float:
        """Return the distance to the critical heat flux from a point source, in clear air."""
        pool_m = self.pool_radius_m(gallons)
        warming = heat_capacity_kj_per_kg_k * max(boiling_k - self.ambient_k, 0)
        burning = _BURNING_KG_PER_SQ_M_S * combustion_kj_per_kg / (vaporisation_kj_per_kg + warming)
        radiated_kw = self.radiated * burning * math.pi * pool_m**2 * combustion_kj_per_kg
        return max(pool_m, math.sqrt(radiated_kw / (4 * math.pi * self.heat_flux_kw_per_sq_m)))
