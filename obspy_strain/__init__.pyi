# The public names. The package reads this list to load each on first use, and so do type checkers.

from obspy_strain.batch.process_files import process_files as process_files
from obspy_strain.core.errors import (
    FormatError as FormatError,
    InputError as InputError,
    LimitError as LimitError,
    StrainError as StrainError,
    StrainWarning as StrainWarning,
)
from obspy_strain.core.sources.finite_fault import FiniteFault as FiniteFault
from obspy_strain.core.sources.force_and_volume import (
    MogiSource as MogiSource,
    PointForce as PointForce,
)
from obspy_strain.core.sources.moment_tensor import MomentTensor as MomentTensor
from obspy_strain.core.sources.nodal_plane import NodalPlane as NodalPlane
from obspy_strain.core.sources.point_source import PointSource as PointSource
from obspy_strain.core.sources.rectangular_fault import RectangularFault as RectangularFault
from obspy_strain.core.sources.subfaults import Subfault as Subfault
from obspy_strain.core.sources.time_functions import (
    Gaussian as Gaussian,
    ParabolicRamp as ParabolicRamp,
    Ramp as Ramp,
    Step as Step,
)
from obspy_strain.core.stations import Gauge as Gauge, Station as Station
from obspy_strain.instruments.calibration_pulse import (
    fit_calibration_pulse as fit_calibration_pulse,
)
from obspy_strain.instruments.catalogue import (
    instrument as instrument,
    instrument_names as instrument_names,
)
from obspy_strain.instruments.instrument import Instrument as Instrument
from obspy_strain.instruments.strainmeters import (
    extensometer as extensometer,
    hole_coupling as hole_coupling,
    pendulum_extensometer as pendulum_extensometer,
    sebs as sebs,
)
from obspy_strain.instruments.wwssn import wwssn_lp as wwssn_lp, wwssn_sp as wwssn_sp
from obspy_strain.inversion.magnitude.peak_magnitude import strain_magnitude as strain_magnitude
from obspy_strain.inversion.magnitude.peak_relations import (
    PeakRelation as PeakRelation,
    fit_peak_relation as fit_peak_relation,
    magnitude_from_peak_strain as magnitude_from_peak_strain,
    peak_relation as peak_relation,
    peak_strain_from_magnitude as peak_strain_from_magnitude,
    strain_wave_energy as strain_wave_energy,
)
from obspy_strain.inversion.mechanism.grid_search import search_mechanism as search_mechanism
from obspy_strain.inversion.mechanism.tensor_fit import invert_moment_tensor as invert_moment_tensor
from obspy_strain.inversion.moment.s_constant import (
    fit_s_wave_constant as fit_s_wave_constant,
    moment_from_s_wave as moment_from_s_wave,
    s_wave_constant as s_wave_constant,
)
from obspy_strain.inversion.moment.s_cycle import measure_s_cycle as measure_s_cycle
from obspy_strain.inversion.moment.s_wave import moment_from_s_cycles as moment_from_s_cycles
from obspy_strain.inversion.moment.scaling import (
    plot_moments as plot_moments,
    plot_process_times as plot_process_times,
    process_time_from_moment as process_time_from_moment,
)
from obspy_strain.inversion.moment.static_steps import moment_from_steps as moment_from_steps
from obspy_strain.inversion.moment.waveform_fit import (
    moment_from_waveforms as moment_from_waveforms,
)
from obspy_strain.inversion.slip.invert_slip import invert_slip as invert_slip
from obspy_strain.inversion.slip.radiation import radiation_intensity as radiation_intensity
from obspy_strain.inversion.slip.sanriku_1994 import (
    sanriku_1994_crust as sanriku_1994_crust,
    sanriku_1994_fault as sanriku_1994_fault,
)
from obspy_strain.inversion.tables import paper_table as paper_table
from obspy_strain.inversion.teleseismic.aftershocks import (
    fault_plane_from_aftershocks as fault_plane_from_aftershocks,
    relative_location as relative_location,
)
from obspy_strain.inversion.teleseismic.depth import depth_from_p_spectra as depth_from_p_spectra
from obspy_strain.inversion.teleseismic.first_motions import (
    mechanism_from_first_motions as mechanism_from_first_motions,
)
from obspy_strain.inversion.teleseismic.measured_polarities import (
    measure_first_motions as measure_first_motions,
    measure_s_polarization as measure_s_polarization,
)
from obspy_strain.inversion.teleseismic.p_peaks import (
    moment_from_p_peaks as moment_from_p_peaks,
    moment_from_sh_peaks as moment_from_sh_peaks,
)
from obspy_strain.inversion.teleseismic.s_polarization import (
    mechanism_from_s_polarization as mechanism_from_s_polarization,
)
from obspy_strain.inversion.teleseismic.sanriku_oki import sanriku_oki_faults as sanriku_oki_faults
from obspy_strain.io.bottle.bottle_format import read_bottles as read_bottles
from obspy_strain.io.detect import read_any as read_any
from obspy_strain.io.examples.download import example_data as example_data
from obspy_strain.processing.cleaning.glitches import (
    Glitch as Glitch,
    find_glitches as find_glitches,
    remove_glitches as remove_glitches,
)
from obspy_strain.processing.cleaning.noise_spectrum import noise_spectrum as noise_spectrum
from obspy_strain.processing.cleaning.relaxation import (
    fit_relaxation as fit_relaxation,
    remove_relaxation as remove_relaxation,
)
from obspy_strain.processing.clipping import (
    find_clipping as find_clipping,
    mask_clipping as mask_clipping,
)
from obspy_strain.processing.coseismic_steps import (
    coseismic_step as coseismic_step,
    coseismic_steps as coseismic_steps,
)
from obspy_strain.processing.decimate import decimate_causal as decimate_causal
from obspy_strain.processing.dynamic import rms_dynamic_strain as rms_dynamic_strain
from obspy_strain.processing.resets import (
    find_valve_resets as find_valve_resets,
    repair_valve_resets as repair_valve_resets,
    unwrap_chart as unwrap_chart,
)
from obspy_strain.processing.strain_response import (
    linearize_gladwin as linearize_gladwin,
    remove_strain_response as remove_strain_response,
)
from obspy_strain.processing.tensor.calibration import Calibration as Calibration
from obspy_strain.processing.tensor.calibration_files import read_calibration as read_calibration
from obspy_strain.processing.tensor.from_gauges import strain_tensor as strain_tensor
from obspy_strain.processing.tides.body_tide import body_tide as body_tide
from obspy_strain.processing.tides.tidal_calibration import (
    calibrate_with_tides as calibrate_with_tides,
)
from obspy_strain.processing.tides.tide_fit import (
    fit_tides as fit_tides,
    remove_tides as remove_tides,
)
from obspy_strain.processing.trend import remove_pre_event_trend as remove_pre_event_trend
from obspy_strain.records.ground import ground_motion as ground_motion
from obspy_strain.records.history import units_of as units_of
from obspy_strain.records.through_instrument import (
    KEEP_STATIC as KEEP_STATIC,
    remove_instrument as remove_instrument,
    simulate_instrument as simulate_instrument,
)
from obspy_strain.records.traces_figure import plot_traces as plot_traces
from obspy_strain.spectra.p_spectrum import p_spectra as p_spectra, p_spectrum as p_spectrum
from obspy_strain.synthetics.fibre import Fibre as Fibre
from obspy_strain.synthetics.full_space import FullSpace as FullSpace
from obspy_strain.synthetics.kept import keep_greens as keep_greens
from obspy_strain.synthetics.layered import Layer as Layer, LayeredHalfSpace as LayeredHalfSpace
from obspy_strain.synthetics.modes import SphericalEarth as SphericalEarth
from obspy_strain.synthetics.rays import TeleseismicRays as TeleseismicRays
from obspy_strain.synthetics.static_field import StaticMap as StaticMap, static_map as static_map
from obspy_strain.synthetics.synthesize import (
    static_offsets as static_offsets,
    synthesize as synthesize,
)

__all__: list[str]
__version__: str
