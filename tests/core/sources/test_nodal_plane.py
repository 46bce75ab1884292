import pytest

from obspy_strain import MomentTensor, NodalPlane
from obspy_strain.core.sources.moment_tensor import double_couple
from obspy_strain.core.sources.nodal_plane import planes_of


@pytest.mark.parametrize(
    "angles", [(20, 80, 0), (20, 80, 180), (20, 90, 0), (20, 90, -90), (0, 0, 30), (20, 45, 200)]
)
def test_every_plane_has_the_same_tensor_even_where_a_vector_is_level(angles):
    tensor = MomentTensor.from_strike_dip_rake(*angles, 1.0)
    gentle, steep = planes_of(tensor)
    assert 0 <= gentle.dip <= steep.dip <= 90
    for plane in (gentle, steep, NodalPlane(*angles).auxiliary()):
        assert double_couple(*plane) == pytest.approx(tensor.components, abs=1e-9)
