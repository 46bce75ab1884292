"""The instruments of the papers, as the entry points of ``obspy_strain.instruments`` find them."""

from functools import partial

from obspy_strain.instruments import broadband, wwssn
from obspy_strain.instruments.strainmeters import extensometer, pendulum_extensometer, sebs

# Izutani & Hirasawa (1978), Table 2.
wwssn_lp = wwssn.wwssn_lp
wwssn_lp30 = partial(wwssn.wwssn_lp, seismometer_period=30.0)
wwssn_sp = wwssn.wwssn_sp

# Nishimura et al. (1996), section 1.
sts_2 = broadband.sts_2

# Kasahara & Sasatani (1986), section 2.
erimo_1976 = partial(extensometer, strain_per_count=0.785e-9, high_cut=1.0)
erimo_1978 = partial(extensometer, strain_per_count=1.36e-9, high_cut=0.5)
erimo_high_gain = partial(extensometer, strain_per_count=1.13e-10, high_cut=3.0, low_cut=0.01)

# Takanami et al. (1998), Fig. 5.
kmu_dt = sebs
kmu_sp = partial(sebs, sensitivity=5.0, high_pass_period=25 * 60.0)

# Ozawa (1973), Table 2, which gives ranges: these are their middles.
ozawa_l3 = partial(pendulum_extensometer, strain_per_mm=1.655e-9, damping=0.45)
ozawa_c1 = partial(pendulum_extensometer, strain_per_mm=2.92e-9, damping=0.45)
ozawa_v5 = partial(pendulum_extensometer, strain_per_mm=7.7e-9, damping=0.5)
ozawa_b = partial(pendulum_extensometer, strain_per_mm=8.55e-9, damping=0.35)
