"""Remove stellar activity from radial velocities, after Blanco-Pozo et al. (2026).

Velocities are m/s and positive for a redshift. Times are float64 BJD.
"""

__version__ = "0.1.0"
