import pytest

from tests.decomp.inputs.city.roads.six_sites import IDS, LAT, LON


@pytest.fixture
def tables():
    rows = [f"{name},{lat},{lon}" for name, lat, lon in zip(IDS, LAT, LON)]
    return {
        "points": "id,lat,lon,glass\n" + "".join(f"{row},1\n" for row in rows[:4]),
        "facilities": f"id,lat,lon\n{rows[4]}\n",
        "plants": f"id,lat,lon\n{rows[5]}\n",
        "waste_types": "id,small_capacity,large_capacity\nglass,9,9\n",
    }
