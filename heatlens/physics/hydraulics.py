"""Flow in round pipes."""

from math import pi

_LAMINAR_BELOW = 2300


def velocity_m_s(flow_m3_s: float, bore_mm: float) -> float:
    return flow_m3_s / (pi / 4 * (bore_mm / 1000) ** 2)


def friction_factor(reynolds: float, relative_roughness: float) -> float:
    """Darcy's factor: 64/Re in laminar flow, else Eck 1973."""
    from fluids.friction import Eck_1973

    if reynolds < _LAMINAR_BELOW:
        return 64 / reynolds
    return float(Eck_1973(reynolds, relative_roughness))


def pipe_drop_kpa(
    flow_m3_s: float,
    bore_mm: float,
    length_m: float,
    fitting_losses: float,
    roughness_mm: float,
    density_kg_m3: float,
    viscosity_pa_s: float,
) -> float:
    """Darcy-Weisbach, with the fittings as a sum of loss coefficients."""
    if flow_m3_s <= 0:
        return 0.0
    velocity, bore_m = velocity_m_s(flow_m3_s, bore_mm), bore_mm / 1000
    reynolds = density_kg_m3 * velocity * bore_m / viscosity_pa_s
    heads = friction_factor(reynolds, roughness_mm / bore_mm) * length_m / bore_m + fitting_losses
    return heads * density_kg_m3 * velocity**2 / 2 / 1000
