import io

import obspy
import pytest
from obspy.core.event import Event, FocalMechanism, Magnitude, NodalPlane, NodalPlanes, Origin

from obspy_strain import MomentTensor, PointSource, Ramp, StrainError, StrainWarning
from obspy_strain.core.events import build_event
from obspy_strain.core.sources.moment_tensor import double_couple

THRUST = MomentTensor.from_strike_dip_rake(21, 41, 101, 4e17)
TIME = obspy.UTCDateTime(2011, 8, 23)


def test_source_survives_valid_quakeml():
    source, file = PointSource(37.9, -77.9, 6e3, TIME, THRUST, Ramp(2)), io.BytesIO()
    obspy.Catalog([source.to_event()]).write(file, format="QUAKEML", validate=True)
    file.seek(0)
    assert PointSource.from_event(obspy.read_events(file)[0]) == source


def test_cmt_solution_is_centred_on_its_centroid(shared):
    event = obspy.read_events(shared / "data/illapel_2015/Illapel_CMTSOLUTION")[0]
    with pytest.warns(StrainWarning, match="misreads the year"):
        source = PointSource.from_event(event)
    assert source.depth == pytest.approx(17350)
    assert source.moment_tensor.moment == pytest.approx(3.2e21, rel=0.02)
    assert source.time + source.time_function.centroid == event.preferred_origin().time


def test_nodal_planes_and_mw_make_a_source():
    event = Event(origins=[Origin(latitude=1, longitude=2, depth=8e3, time=TIME)])
    with pytest.raises(StrainError, match="no moment tensor"):
        PointSource.from_event(event)
    planes = NodalPlanes(nodal_plane_1=NodalPlane(21, 41, 101))
    event.focal_mechanisms.append(FocalMechanism(nodal_planes=planes))
    event.magnitudes.append(Magnitude(mag=THRUST.magnitude, magnitude_type="Mw"))
    found = PointSource.from_event(event).moment_tensor
    assert found.components == pytest.approx(THRUST.components)


def test_depth_in_km_gets_a_warning_at_the_callers_line():
    with pytest.warns(StrainWarning, match="30 km") as caught:
        PointSource(0, 0, 30, TIME, THRUST)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("change", "word"),
    [({"latitude": 143}, "latitude"), ({"time": "soon"}, "time"), ({"time_function": 2}, "Ramp")],
)
def test_bad_sources_are_refused(change, word):
    good = {"latitude": 0, "longitude": 0, "depth": 9e3, "time": TIME, "moment_tensor": THRUST}
    with pytest.raises(StrainError, match=word):
        PointSource(**good | change)


def test_both_nodal_planes_in_quakeml_are_one_mechanism_for_level_slip():
    planes = build_event(None, plane=(20, 80, 0)).focal_mechanisms[0].nodal_planes
    first, second = (
        double_couple(p.strike, p.dip, p.rake) for p in (planes.nodal_plane_1, planes.nodal_plane_2)
    )
    assert first == pytest.approx(second, abs=1e-9)
